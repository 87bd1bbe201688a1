import { get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { counted, moment, money, number, worth } from "../lib/format.js";
import { itemLink, placeLink, productLink, shortEpc } from "../lib/links.js";
import { may } from "../lib/session.js";
import { send } from "../lib/write.js";
import { attachments } from "../parts/attachments.js";
import { button, mainButton, quietButton } from "../parts/button.js";
import { confirm } from "../parts/dialog.js";
import { ITEM_COLUMNS, READ_COLUMNS, times } from "../parts/file-options.js";
import { card, columns, figures, heading, tabs } from "../parts/layout.js";
import { listCard } from "../parts/list.js";
import { badge, empty, incomplete, note } from "../parts/notes.js";
import { changesLink } from "../parts/stock.js";
import { controls } from "../parts/table.js";
import { uploadForm } from "../parts/upload.js";
import { confirmCommit } from "./stocktake-commit.js";
import { counter, lateScans, takeBack } from "./stocktake-count.js";
import { stateOf, titleOf } from "./stocktakes.js";

/** @typedef {Schemas["Stocktake"]} Stocktake */
/** @typedef {Row<"/v1/stocktakes/{id}/items">} Line */

const FINDINGS = {
  missing: "Missing",
  unexpected: "Unexpected",
  found: "Found",
  inferred: "Inferred",
  containers: "Containers",
};

/**
 * What was only in a container that was read is a guess, and is shown apart.
 * @param {number} all
 * @param {number} inferred
 */
function ofWhich(all, inferred) {
  return inferred > 0 && h("small", {}, `${number(all - inferred)} read, ${number(inferred)} inferred`);
}

/** @param {Stocktake} it */
function standing(it) {
  const { value, containers, found = 0, unexpected = 0, inferred = 0, inferred_unexpected = 0 } = it;
  const isOff = containers.missing + containers.unexpected > 0;
  const pallets = `${number(containers.found)} of ${counted(containers.expected, "expected case or pallet label")} read: ${number(containers.missing)} missing, ${number(containers.unexpected)} unexpected.`;
  return [
    incomplete(it),
    figures(
      ["Expected", number(it.expected), worth(value.expected)],
      ["Found", number(found), [worth(value.found), ofWhich(found, inferred)]],
      ["Missing", number(it.missing), worth(value.missing)],
      ["Unexpected", number(unexpected), [worth(value.unexpected), ofWhich(unexpected, inferred_unexpected)]],
    ),
    (containers.expected > 0 || (it.kind === "receiving" && isOff)) && note(isOff ? "warning" : "good", pallets),
  ];
}

/** @param {Stocktake} it */
function uploads({ id, kind }) {
  const expected = uploadForm({
    route: "/v1/stocktakes/{id}/expected",
    params: { id },
    hint: "A list of EPCs, or an EPCIS document.",
    columns: ITEM_COLUMNS,
  });
  const reads = uploadForm({
    route: "/v1/stocktakes/{id}/reads",
    params: { id },
    hint: "A handheld’s export, or any list of EPCs. Fixed readers here are counted already.",
    columns: READ_COLUMNS,
    fields: times("Read on"),
  });
  return [kind === "receiving" && card("Upload what is expected", expected), card("Upload reads", reads)];
}

/** @param {string} id */
function confirmCancel(id) {
  confirm("Cancel it?", "No stock will change. You can still look at what was counted.", "Cancel it", () =>
    send("delete", "/v1/stocktakes/{id}", { id }),
  );
}

/** @param {string} id */
function byProduct(id) {
  return listCard({
    title: "By product",
    route: "/v1/stocktakes/{id}/products",
    params: { id },
    show: [
      { title: "Product", cell: (row) => productLink(row.product, row.name) },
      {
        title: "Found",
        cell: (row) => [`${number(row.found)} of ${number(row.expected)}`, ofWhich(row.found, row.inferred)],
        style: "number",
      },
      { title: "Unexpected", cell: (row) => number(row.unexpected), style: "number" },
      {
        title: "Value missing",
        cell: (row) => money({ amount: row.missing_value, currency: row.currency }),
        style: "number",
      },
    ],
    empty: () => empty("Nothing yet", "No item is expected, and none has been read."),
    rows: 10,
  });
}

/**
 * @param {string} id
 * @param {boolean} isOpen
 */
function byItem(id, isOpen) {
  const [status, actions] = tabs("status", FINDINGS);
  /** @param {Line} row */
  const undo = ({ epc, read_in, inferred }) =>
    isOpen && read_in && !inferred && quietButton("Take back", () => takeBack(id, epc), shortEpc(epc));
  return listCard({
    title: "Items",
    route: "/v1/stocktakes/{id}/items",
    params: { id, status },
    show: [
      {
        title: "Item",
        cell: (row) => [
          row.name ?? (status === "containers" && badge(row.status ?? "")),
          h("small", {}, itemLink(row.epc)),
        ],
      },
      { title: "Expected in", cell: (row) => placeLink(row.expected_in) },
      { title: "Read in", cell: (row) => [placeLink(row.read_in), row.inferred && h("small", {}, "inferred")] },
      controls(undo),
    ],
    keyOf: (row) => row.epc,
    empty: () => empty(status === "containers" ? "No label of a case or a pallet" : `Nothing is ${status}`),
    rows: 10,
    actions,
  });
}

/** @param {Stocktake} it */
function ending({ state, closed_at, outcome }) {
  if (state === "cancelled")
    return note("plain", h("strong", {}, "Cancelled"), moment(closed_at), "No stock was changed.");
  if (!outcome) return null;
  const { departed, moved_in, left_alone } = outcome;
  const words = `${number(departed)} departed, ${number(moved_in)} moved in, and ${number(left_alone)} left alone.`;
  return note("good", h("strong", {}, "Committed."), words);
}

/** @param {Visit} visit */
export async function stocktake({ id: asked }) {
  const it = await get("/v1/stocktakes/{id}", { id: asked });
  const { id, location, kind, state } = it;
  const isOpen = state === "open" && may("staff");
  const detail = [
    stateOf(it),
    " ",
    placeLink(location),
    " · started ",
    moment(it.started_at),
    it.started_by && ` by ${it.started_by}`,
  ];
  return [
    heading(
      titleOf(it),
      detail,
      !isOpen && changesLink("stocktake", id),
      isOpen && [button("Cancel", () => confirmCancel(id)), mainButton("Commit", () => confirmCommit(id))],
    ),
    ending(it),
    isOpen
      ? counter({ id, title: titleOf(it), location, isReceiving: kind === "receiving" })
      : state !== "open" && lateScans(id),
    standing(it),
    columns(byProduct(id), byItem(id, isOpen)),
    columns(isOpen && uploads(it), attachments(`stocktakes/${id}/`)),
  ];
}

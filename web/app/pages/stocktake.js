import { get, send, sendRows } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { counted, moment, money, number, worth } from "../lib/format.js";
import { itemLink, placeLink, productLink, reload } from "../lib/links.js";
import { may } from "../lib/session.js";
import { attachments } from "../parts/attachments.js";
import { ask, button, placeField } from "../parts/form.js";
import { card, columns, figures, heading, tabs } from "../parts/layout.js";
import { listCard } from "../parts/list.js";
import { live } from "../parts/live.js";
import { badge, empty, incomplete } from "../parts/notes.js";
import { identify, scanPad } from "../parts/scan-pad.js";
import { uploadForm } from "../parts/upload.js";
import { stateOf, titleOf } from "./stocktakes.js";

/** @typedef {Schemas["Stocktake"]} Stocktake */

const FINDINGS = { missing: "Missing", unexpected: "Unexpected", found: "Found", inferred: "Inferred" };
const SCANS_SHOWN = 3;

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
  const { value, found = 0, unexpected = 0, inferred = 0, inferred_unexpected = 0 } = it;
  return [
    incomplete(it),
    figures(
      ["Expected", number(it.expected), worth(value.expected)],
      ["Found", number(found), [worth(value.found), ofWhich(found, inferred)]],
      ["Missing", number(it.missing), worth(value.missing)],
      ["Unexpected", number(unexpected), [worth(value.unexpected), ofWhich(unexpected, inferred_unexpected)]],
    ),
  ];
}

/**
 * @param {Stocktake} it
 * @param {() => unknown} changed
 */
function scanning({ id, location }, changed) {
  const shelf = h(
    "div",
    {},
    placeField("Where you are", "location", { value: location }, "Unexpected items will move in here."),
  );
  const pad = scanPad(async (text) => {
    const read = { epc: text, location: shelf.querySelector("input")?.value.trim() || location };
    const known = await identify(text);
    const [refusal] = (await sendRows("/v1/stocktakes/{id}/reads", { id }, { reads: [read] })).rejected;
    if (refusal) throw new Error(refusal.reason);
    changed();
    return [h("span", {}, known.name, h("small", { class: "code" }, known.epc)), badge("counted", "good")];
  }, SCANS_SHOWN);
  pad.guard(shelf);
  return card("Count", h("div", { class: "fields" }, pad, shelf));
}

/**
 * @param {Stocktake} it
 * @param {() => unknown} sent
 */
function uploads({ id, kind }, sent) {
  const expected = uploadForm({
    route: "/v1/stocktakes/{id}/expected",
    params: { id },
    hint: "A list of EPCs, or an EPCIS document.",
    sent,
  });
  const reads = uploadForm({
    route: "/v1/stocktakes/{id}/reads",
    params: { id },
    hint: "A handheld’s export, or any list of EPCs. Fixed readers here are counted already.",
    sent,
  });
  return [kind === "receiving" && card("Upload what is expected", expected), card("Upload reads", reads)];
}

/** @param {string} id */
async function confirmCommit(id) {
  const it = await get("/v1/stocktakes/{id}", { id });
  const { kind, missing = 0, unexpected = 0, found = 0 } = it;
  const inferred = (it.inferred ?? 0) + (it.inferred_unexpected ?? 0);
  const effect =
    kind === "receiving"
      ? `${counted(found + unexpected, "item")} will move in. The ${number(missing)} missing will stay out.`
      : `${counted(missing, "missing item")} will depart, and ${number(unexpected)} unexpected will move in.`;
  const words = [
    h("p", {}, effect),
    inferred > 0 &&
      h(
        "p",
        { class: "note warning" },
        `${counted(inferred, "item")} went unread, and will be taken on a container’s word.`,
      ),
    h("small", {}, "An item that was last read elsewhere since the start is left alone. This cannot be undone."),
  ];
  ask("Commit?", words, "Commit", () => send("post", "/v1/stocktakes/{id}/commit", { id }).then(reload));
}

/** @param {string} id */
function confirmCancel(id) {
  const words = h("p", {}, "No stock will change. You can still look at what was counted.");
  ask("Cancel it?", words, "Cancel it", () => send("delete", "/v1/stocktakes/{id}", { id }).then(reload));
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
        style: "number wide",
      },
    ],
    empty: () => empty("Nothing yet", "Nothing is expected, and nothing has been read."),
    rows: 10,
    seconds: 10,
  });
}

/** @param {string} id */
function byItem(id) {
  const params = { id, status: "missing" };
  /** @type {ReturnType<typeof listCard> | undefined} */
  let list;
  const actions = tabs(FINDINGS, (status) => {
    params.status = status;
    list?.restart();
  });
  list = listCard({
    title: "Items",
    route: "/v1/stocktakes/{id}/items",
    params,
    show: [
      { title: "Item", cell: (row) => [row.name, h("small", {}, itemLink(row.epc))] },
      { title: "Expected in", cell: (row) => placeLink(row.expected_in) },
      {
        title: "Read in",
        cell: (row) => [placeLink(row.read_in), row.inferred && h("small", {}, "inferred")],
        style: "wide",
      },
    ],
    empty: () => empty(`Nothing is ${params.status}`),
    rows: 10,
    seconds: 10,
    actions,
  });
  return list;
}

/** @param {Visit} visit */
export async function stocktake({ id }) {
  const it = await get("/v1/stocktakes/{id}", { id });
  const [isOpen, isClosing] = ["open", "closing"].map((state) => it.state === state && may("staff"));
  const parts = [
    live(async () => standing(await get("/v1/stocktakes/{id}", { id })), it.state === "open" ? 3 : undefined),
    byProduct(id),
    byItem(id),
  ];
  let pause = 0;
  const changed = () => {
    clearTimeout(pause);
    pause = setTimeout(() => parts.map((part) => part.refresh()), 150);
  };
  const done =
    it.outcome &&
    `${number(it.outcome.departed)} departed, ${number(it.outcome.moved_in)} moved in, and ${number(it.outcome.left_alone)} left alone.`;
  const detail = [
    stateOf(it),
    " ",
    placeLink(it.location),
    " · started ",
    moment(it.started_at),
    it.started_by && ` by ${it.started_by}`,
  ];
  return [
    heading(
      titleOf(it),
      detail,
      isOpen && button("Cancel", () => confirmCancel(id)),
      (isOpen || isClosing) && button("Commit", () => confirmCommit(id), { class: "primary" }),
    ),
    done && h("p", { class: "note good" }, h("strong", {}, "Committed."), done),
    parts[0],
    isOpen && columns(scanning(it, changed), uploads(it, changed)),
    columns(parts[1], parts[2]),
    attachments(`stocktakes/${it.id}/`),
  ];
}

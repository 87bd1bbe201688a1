import { find } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { day, moment } from "../lib/format.js";
import { go, href, itemLink, link, lotLink, placeLink, productLink, shortEpc } from "../lib/links.js";
import { may } from "../lib/session.js";
import { send } from "../lib/write.js";
import { button, quietButton } from "../parts/button.js";
import { confirm } from "../parts/dialog.js";
import { edit, texts } from "../parts/edit.js";
import { field } from "../parts/fields.js";
import { card, columns, facts, heading } from "../parts/layout.js";
import { listCard } from "../parts/list.js";
import { badge, empty, incomplete, note } from "../parts/notes.js";
import { changesLink, itemTable } from "../parts/stock.js";
import { controls } from "../parts/table.js";
import { queueScan } from "../scanner/sender.js";

/** @param {Row<"/v1/items/{epc}/history">} movement */
function step({ at, location, from, reason, last_seen_at, by, approximate }) {
  const what = !location
    ? ["Departed", from && [" from ", placeLink(from)], reason && ` (${reason})`]
    : [from ? "Moved to " : "Arrived in ", placeLink(location)];
  const until = location && last_seen_at !== at && [", last read there ", moment(last_seen_at)];
  const when = h("small", {}, moment(at), approximate && " or earlier", until);
  return h(
    "li",
    { class: location ? null : "departed" },
    h("span", {}, what, by && [", by ", h("strong", {}, by)]),
    when,
  );
}

/**
 * @param {string} epc
 * @returns {import("../parts/edit.js").Editor<"/v1/items/{epc}">}
 */
function editor(epc) {
  // An SGTIN says its own product, and an SSCC has none.
  const mayBind = !/sgtin|sscc|^\(0[01]\)/.test(epc);
  return {
    noun: "item",
    route: "/v1/items/{epc}",
    names: () => ({ epc }),
    fields: ({ lot, expires, product }) => [
      field("Lot", "lot", { value: lot, "data-takes": "text" }),
      field("Expires", "expires", { type: "date", value: expires }),
      mayBind &&
        field("GTIN", "product", { value: product, "data-takes": "product" }, "The product that it counts for."),
    ],
    valuesOf: ({ lot, expires, product }) => texts({ lot, expires, product }),
    bodyOf: ({ lot = null, expires = null, product = null }) => ({ lot, expires, ...(mayBind ? { product } : {}) }),
  };
}

/** @param {string} epc */
function contents(epc) {
  const unpack = () =>
    confirm("Unpack this container?", "Its contents stay where they are, and no longer move with it.", "Unpack", () =>
      send("delete", "/v1/containers/{epc}", { epc }),
    );
  /** @param {Schemas["Item"]} row */
  const takeOut = (row) =>
    confirm(
      `Take ${shortEpc(row.epc)} out?`,
      "It stays where it is, and no longer moves with this container.",
      "Take out",
      () => send("post", "/v1/containers/{epc}/contents", { epc }, { remove: [row.epc] }),
    );
  const buttons = controls((/** @type {Schemas["Item"]} */ row) =>
    quietButton("Take out", () => takeOut(row), shortEpc(row.epc)),
  );
  return listCard({
    title: "Contents",
    route: "/v1/containers/{epc}/contents",
    params: { epc },
    show: (rows) => itemTable(rows, may("staff") ? [buttons] : []),
    empty: () =>
      empty("It is empty", "Scan items into it on the ", link(href("move", "", { action: "pack" }), "Move"), " page."),
    actions: may("staff") && quietButton("Unpack", unpack),
  });
}

/** @param {Visit} visit */
export async function item({ id }) {
  const it = (await find("/v1/items/{epc}", { epc: id })) ?? (await find("/v1/containers/{epc}", { epc: id }));
  const toMove = () => {
    queueScan({ list: "move", text: it?.epc ?? id });
    go(href("move"));
  };
  const move = may("staff") && button("Move", toMove);
  if (!it) return [heading("This item has never been read", h("span", { class: "code" }, id), move)];
  const { epc } = it;
  const product = it.product ? await find("/v1/products/{gtin}", { gtin: it.product }) : null;
  const details = facts({
    Status: badge(it.status.replace("_", " "), it.location ? "good" : "plain"),
    Location: it.location && placeLink(it.location),
    "Packed in": it.container && itemLink(it.container),
    Product: it.product && productLink(it.product, product?.name),
    [it.location ? "Last read" : "Departed"]: it.seen_at && moment(it.seen_at),
    Reason: it.reason,
    Lot: it.lot && lotLink(it.lot, it.product),
    Expires: it.expires && day(it.expires),
    Tag: it.tag && h("span", { class: "code" }, it.tag),
    Chips: it.tids?.length ? h("span", { class: "code" }, it.tids.join(", ")) : null,
  });
  const timeline = () =>
    listCard({
      title: "Timeline",
      route: "/v1/items/{epc}/history",
      params: { epc },
      show: (rows) => h("ol", { class: "timeline" }, rows.map(step)),
      empty: () => empty("It has not been read yet"),
      rows: 50,
    });
  return [
    heading(
      product?.name ?? (it.is_container ? "Container" : "Item"),
      h("span", { class: "code" }, epc),
      changesLink("item", epc),
      may("staff") && it.seen_at && button("Edit", () => edit(editor(epc), {})),
      move,
    ),
    incomplete(it),
    it.warnings?.map((warning) => note("warning", warning)),
    columns(card("Details", details), it.seen_at ? timeline() : card("Timeline", empty("It has not been read yet"))),
    it.is_container && contents(epc),
  ];
}

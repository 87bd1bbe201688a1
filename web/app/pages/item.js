import { find, send } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { moment } from "../lib/format.js";
import { href, itemLink, lotLink, placeLink, productLink, reload } from "../lib/links.js";
import { may } from "../lib/session.js";
import { ask, button, field } from "../parts/form.js";
import { card, columns, facts, heading } from "../parts/layout.js";
import { listCard } from "../parts/list.js";
import { badge, empty, incomplete } from "../parts/notes.js";
import { ITEM_COLUMNS } from "../parts/stock.js";

/** @param {Row<"/v1/items/{epc}/history">} movement */
function step({ at, location, from, reason, last_seen_at }) {
  const what = !location
    ? ["Departed", reason && ` (${reason})`]
    : [from ? "Moved to " : "Arrived in ", placeLink(location)];
  const until = location && last_seen_at !== at && [", last read there ", moment(last_seen_at)];
  return h("li", { class: location ? null : "departed" }, h("span", {}, what), h("small", {}, moment(at), until));
}

/** @param {Schemas["Item"]} item */
function edit({ epc, lot, expires }) {
  const fields = [field("Lot", "lot", { value: lot }), field("Expires", "expires", { type: "date", value: expires })];
  ask("Edit the item", fields, "Save", ({ lot = null, expires = null }) =>
    send("put", "/v1/items/{epc}", { epc }, { lot, expires }).then(reload),
  );
}

/** @param {string} epc */
function contents(epc) {
  const warning = h("p", {}, "Its contents stay where they are, and no longer move with it.");
  const unpack = () =>
    ask("Unpack this container?", warning, "Unpack", () =>
      send("delete", "/v1/containers/{epc}", { epc }).then(reload),
    );
  return listCard({
    title: "Contents",
    route: "/v1/containers/{epc}/contents",
    params: { epc },
    show: ITEM_COLUMNS,
    empty: () => empty("It is empty", "Scan items into it on the ", h("a", { href: href("move") }, "Move"), " page."),
    actions: may("staff") && button("Unpack", unpack, { class: "quiet" }),
  });
}

/** @param {Visit} visit */
export async function item({ id }) {
  const it = (await find("/v1/items/{epc}", { epc: id })) ?? (await find("/v1/containers/{epc}", { epc: id }));
  const move = may("staff") && h("a", { class: "button", href: href("move", "", { epc: it?.epc ?? id }) }, "Move");
  if (!it) return [heading("This item has never been read", h("span", { class: "code" }, id), move)];
  const { epc } = it;
  const product = it.product ? await find("/v1/products/{gtin}", { gtin: it.product }) : null;
  const details = facts({
    Status: badge(it.status.replace("_", " "), it.location ? "good" : "plain"),
    Location: it.location && placeLink(it.location),
    "Packed in": it.container && itemLink(it.container),
    Product: it.product && productLink(it.product, product?.name),
    "Last read": it.seen_at && moment(it.seen_at),
    Reason: it.reason,
    Lot: it.lot && lotLink(it.lot),
    Expires: it.expires,
    Tag: it.tag && h("span", { class: "code" }, it.tag),
    Chips: it.tids?.length ? h("span", { class: "code" }, it.tids.join(", ")) : null,
  });
  const timeline = listCard({
    title: "Timeline",
    route: "/v1/items/{epc}/history",
    params: { epc },
    show: (rows) => h("ol", { class: "timeline" }, rows.map(step)),
    empty: () => empty("It has not been read yet", "Each arrival, move and departure will show here."),
    rows: 50,
    seconds: 5,
  });
  return [
    heading(
      product?.name ?? (it.is_container ? "Container" : "Item"),
      h("span", { class: "code" }, epc),
      may("staff") && button("Edit", () => edit(it)),
      move,
    ),
    incomplete(it),
    it.warnings?.map((warning) => h("p", { class: "note warning" }, warning)),
    columns(card("Details", details), timeline),
    it.is_container && contents(epc),
  ];
}

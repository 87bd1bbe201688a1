import { h } from "../lib/dom.js";
import { day, moment, money, NONE, typedDecimal } from "../lib/format.js";
import { attachmentLink, itemLink, lotLink, placeLink, productLink } from "../lib/links.js";
import { decimalField, field } from "../parts/fields.js";
import { queryForm } from "../parts/form.js";
import { card, heading } from "../parts/layout.js";
import { listCard } from "../parts/list.js";
import { badge, empty } from "../parts/notes.js";

/** @typedef {Row<"/v1/search">} Hit */

/** @param {Hit} hit */
function what({ kind, id, name }) {
  if (kind === "item") return [name, h("small", {}, itemLink(id))];
  return kind === "product" ? [productLink(id, name), h("small", { class: "code" }, id)] : attachmentLink(id);
}

/** @param {Hit} hit */
function details({ price, lot, product, expires }) {
  return price
    ? money(price)
    : [lot && ["Lot ", lotLink(lot, product)], expires && h("small", {}, "Expires ", day(expires))];
}

/** @param {Hit} hit */
function where({ location, status, departed_at, departed_from, reason }) {
  if (!departed_at) return location ? placeLink(location) : status ? "Never read" : NONE;
  return [
    "Departed",
    departed_from && [" from ", placeLink(departed_from)],
    h("small", {}, moment(departed_at), reason && `, ${reason}`),
  ];
}

/** @param {Visit} visit */
export function search({ query: { q, lot, expires_before, price_min, price_max } }) {
  const params = { q, lot, expires_before, price_min, price_max };
  const fields = [
    field("Words", "q", { value: q, placeholder: "corduroy trousers" }),
    field("Lot", "lot", { value: lot, "data-takes": "text" }),
    field("Expires before", "expires_before", { value: expires_before, type: "date" }),
    decimalField("Price from", "price_min", { value: typedDecimal(price_min) }),
    decimalField("Price up to", "price_max", { value: typedDecimal(price_max) }),
  ];
  const hits = () =>
    listCard({
      title: "Hits",
      route: "/v1/search",
      params,
      show: [
        { title: "Found", cell: what },
        { title: "Kind", cell: (hit) => badge(hit.kind) },
        { title: "Details", cell: details },
        { title: "Where", cell: where },
      ],
      empty: () => empty("Nothing matches", "Try fewer words or filters."),
    });
  return [
    heading("Find", "Products, attachments, and items by their lot or expiry. All that you fill in must hold."),
    card("What to look for", queryForm(fields, "Find")),
    Object.values(params).some(Boolean) && hits(),
  ];
}

import { h } from "../lib/dom.js";
import { money, NONE } from "../lib/format.js";
import { attachmentLink, go, href, itemLink, lotLink, placeLink, productLink } from "../lib/links.js";
import { field, form } from "../parts/form.js";
import { card, heading } from "../parts/layout.js";
import { listCard } from "../parts/list.js";
import { badge, empty } from "../parts/notes.js";

/** @type {[label: string, name: string, attributes: Attributes][]} */
const FILTERS = [
  ["Words", "q", { placeholder: "corduroy trousers" }],
  ["Lot", "lot", {}],
  ["Expires before", "expires_before", { type: "date" }],
  ["Price from", "price_min", { inputmode: "decimal" }],
  ["Price up to", "price_max", { inputmode: "decimal" }],
];

/** @param {Row<"/v1/search">} hit */
function what({ kind, id, name }) {
  if (kind === "item") return [name, h("small", {}, itemLink(id))];
  return kind === "product" ? [productLink(id, name), h("small", { class: "code" }, id)] : attachmentLink(id);
}

/** @param {Row<"/v1/search">} hit */
function details({ price, lot, expires }) {
  return price ? money(price) : [lot && ["Lot ", lotLink(lot)], expires && h("small", {}, `Expires ${expires}`)];
}

/** @param {Visit} visit */
export function search({ query }) {
  const params = Object.fromEntries(FILTERS.map(([, name]) => [name, query.get(name)]));
  const fields = FILTERS.map(([label, name, attributes]) => field(label, name, { ...attributes, value: params[name] }));
  const hits = () =>
    listCard({
      title: "Hits",
      route: "/v1/search",
      params,
      show: [
        { title: "Found", cell: what },
        { title: "Kind", cell: (hit) => badge(hit.kind), style: "wide" },
        { title: "Details", cell: details },
        {
          title: "Where",
          cell: (hit) => (hit.location ? placeLink(hit.location) : (hit.status ?? NONE)),
          style: "wide",
        },
      ],
      empty: () => empty("Nothing more matches", "Try fewer words or filters."),
    });
  return [
    heading("Find", "Products, attachments, and items by their lot or expiry. All that you fill in must hold."),
    card(
      "What to look for",
      form(fields, "Find", async (values) => go(href("search", "", values)), { inline: true }),
    ),
    Object.values(params).some(Boolean) && hits(),
  ];
}

// A lot's items by place, for a recall.

import { get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { counted, NONE, number } from "../lib/format.js";
import { itemLink, placeLink, productLink } from "../lib/links.js";
import { card, figures, heading } from "../parts/layout.js";
import { exportButton, table } from "../parts/list.js";
import { empty, incomplete } from "../parts/notes.js";

const MAX_ITEMS = 100_000;
const MAX_SHOWN = 500;

/** @typedef {Row<"/v1/search">} Hit */

/** @type {Column<Hit>[]} */
const COLUMNS = [
  { title: "Item", cell: (it) => itemLink(it.id) },
  { title: "Product", cell: (it) => productLink(it.product, it.name), style: "wide" },
  { title: "Expires", cell: (it) => it.expires ?? NONE },
];

/**
 * Its rows are made when it is first opened, as a lot may be large.
 * @param {Content} title
 * @param {Hit[]} items
 */
function group(title, items) {
  const rest = items.length > MAX_SHOWN && h("small", {}, `These are the first ${MAX_SHOWN}. The CSV file has all.`);
  const show = () => made.append(h("div", {}, table(COLUMNS, items.slice(0, MAX_SHOWN)), rest));
  const made = h("details", {}, h("summary", {}, title, ` · ${counted(items.length, "item")}`));
  made.addEventListener("toggle", show, { once: true });
  return made;
}

/** @param {Visit} visit */
export async function lot({ id }) {
  let page = await get("/v1/search", { lot: id, limit: 10_000 });
  const pages = [page];
  while (page.next && pages.length * 10_000 < MAX_ITEMS) {
    page = await get("/v1/search", { lot: id, limit: 10_000, cursor: page.next });
    pages.push(page);
  }
  /** @type {Map<string, Hit[]>} */
  const places = new Map();
  const items = pages.flatMap((it) => it.items);
  for (const item of items) {
    if (item.location) places.get(item.location)?.push(item) ?? places.set(item.location, [item]);
  }
  const [stocked = [], departed = [], unseen = []] = ["in_stock", "departed", "unseen"].map((status) =>
    items.filter((it) => it.status === status),
  );
  const groups = [
    [...places].sort(([a], [b]) => a.localeCompare(b)).map(([place, its]) => group(placeLink(place), its)),
    departed.length > 0 && group("Departed", departed),
    unseen.length > 0 && group("Never read", unseen),
  ];
  return [
    heading(`Lot ${id}`, "Where each of its items is, and which have left."),
    incomplete(...pages),
    page.next &&
      h(
        "p",
        { class: "note warning" },
        `Only its first ${number(items.length)} items are counted here. The CSV file has all.`,
      ),
    figures(
      ["In stock", number(stocked.length)],
      ["Places", number(places.size)],
      ["Departed", number(departed.length)],
    ),
    card(
      "Items by place",
      items.length ? groups : empty("No item has this lot", "Set lots on an item’s page, or import a file of them."),
      exportButton(`Lot ${id}`, "/v1/search", { lot: id }),
    ),
  ];
}

// A lot's items by place, for a recall. A lot belongs to its product, so each product is counted apart.

import { h, useState } from "../lib/dom.js";
import { counted, day, moment, NONE, number } from "../lib/format.js";
import { href, itemLink, link, placeLink, productLink } from "../lib/links.js";
import { quietButton } from "../parts/button.js";
import { exportButton, saveRows } from "../parts/csv.js";
import { card, figures, heading } from "../parts/layout.js";
import { fetchRows } from "../parts/list.js";
import { empty, incomplete, note } from "../parts/notes.js";
import { table } from "../parts/table.js";

const PAGE_ITEMS = 10_000;
const MAX_ITEMS = 100_000;
const MAX_SHOWN = 500;

/** @typedef {Row<"/v1/search">} Hit */

/** @type {Column<Hit>[]} */
const COLUMNS = [
  { title: "Item", cell: (it) => itemLink(it.id) },
  { title: "Expires", cell: (it) => day(it.expires) },
];
/** @type {Column<Hit>[]} */
const DEPARTED = [
  ...COLUMNS,
  { title: "Departed", cell: (it) => moment(it.departed_at) },
  { title: "From", cell: (it) => placeLink(it.departed_from) },
  { title: "Reason", cell: (it) => it.reason ?? NONE },
];

/**
 * Its rows are made only while it is open, as a lot may be large.
 * @param {{ title: string, items: Hit[], columns: Column<Hit>[] }} props
 */
function Group({ title, items, columns }) {
  const [isOpen, setOpen] = useState(columns === DEPARTED);
  /** @param {{ target: HTMLDetailsElement }} event */
  const ontoggle = ({ target }) => setOpen(target.open);
  const rest = items.length > MAX_SHOWN && h("small", {}, `These are the first ${MAX_SHOWN}. The CSV file has all.`);
  const summary = h("summary", {}, `${title} · ${counted(items.length, "item")}`);
  return h("details", { open: isOpen, ontoggle }, summary, isOpen && [table(columns, items.slice(0, MAX_SHOWN)), rest]);
}

/**
 * @param {string} lot
 * @param {Hit[]} items
 */
function save(lot, items) {
  /** @type {(keyof Hit)[]} */
  const names = [
    "id",
    "name",
    "product",
    "lot",
    "expires",
    "status",
    "location",
    "departed_at",
    "departed_from",
    "reason",
  ];
  const cells = (/** @type {Hit} */ item) => names.map((name) => String(item[name] ?? ""));
  saveRows(`Lot ${lot} of ${items[0]?.name ?? items[0]?.product}`, [names, ...items.map(cells)]);
}

/**
 * @param {string} lot
 * @param {Hit[]} items Of one product.
 * @param {boolean} isWhole
 */
function ofProduct(lot, items, isWhole) {
  const [stocked = [], departed = [], unseen = []] = ["in_stock", "departed", "unseen"].map((status) =>
    items.filter((it) => it.status === status),
  );
  const places = [...Map.groupBy(stocked, (it) => it.location ?? "")].sort(([a], [b]) => a.localeCompare(b));
  /** @type {[string, Hit[], Column<Hit>[]?][]} */
  const all = [...places, ["Departed", departed, DEPARTED], ["Never read", unseen]];
  const groups = all.map(
    ([title, items, columns = COLUMNS]) => items.length > 0 && h(Group, { key: title, title, items, columns }),
  );
  const { product, name } = items[0] ?? {};
  const title = name ?? product ?? "No product";
  const counts = figures(
    ["In stock", number(stocked.length)],
    ["Places", number(places.length)],
    ["Departed", number(departed.length)],
  );
  return card(
    title,
    h("div", { class: "fields" }, counts, h("div", {}, groups)),
    product && productLink(product, "Its page"),
    isWhole && quietButton("CSV", () => save(lot, items), title),
  );
}

/** @param {Visit} visit */
export async function lot({ id, query: { product } }) {
  const pages = [await fetchRows("/v1/search", { lot: id }, PAGE_ITEMS)];
  for (let next = pages[0]?.next; next && pages.length * PAGE_ITEMS < MAX_ITEMS; next = pages.at(-1)?.next) {
    pages.push(await fetchRows("/v1/search", { lot: id }, PAGE_ITEMS, next));
  }
  const isCut = Boolean(pages.at(-1)?.next);
  const isWhole = !isCut && pages.every((it) => it.complete);
  const byProduct = [
    ...Map.groupBy(
      pages.flatMap((it) => it.items),
      (it) => it.product,
    ),
  ];
  const shown = byProduct.filter(([gtin]) => !product || gtin === product);
  const others = byProduct.length - shown.length;
  return [
    heading(
      `Lot ${id}`,
      "Where each of its items is, and which have left.",
      exportButton(`Lot ${id}`, "/v1/search", { lot: id }),
    ),
    incomplete(...pages),
    isCut && note("warning", `Only its first ${number(MAX_ITEMS)} items are counted here. The CSV file has all.`),
    shown.length > 1 &&
      note("plain", `${number(shown.length)} products have a lot of this name. Each is shown by itself.`),
    others > 0 && note("plain", link(href("lots", id), `${counted(others, "other product")} with a lot of this name`)),
    shown.map(([, items]) => ofProduct(id, items, isWhole)),
    !shown.length &&
      isWhole &&
      card("Items", empty("No item has this lot", "Set lots on an item’s page, or import a file of them.")),
  ];
}

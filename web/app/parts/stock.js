// Cards about the stock in a scope, which the overview, a product and a location share.

import { find, get, now } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { ago, NONE, number, worth } from "../lib/format.js";
import { href, itemLink, lotLink, placeLink, productLink } from "../lib/links.js";
import { may } from "../lib/session.js";
import { chart } from "./chart.js";
import { exportButton } from "./csv.js";
import { bar, card, tabs } from "./layout.js";
import { listCard } from "./list.js";
import { badge, empty, incomplete } from "./notes.js";
import { table } from "./table.js";

const HOUR_SECONDS = 3600;
const DAY_SECONDS = 24 * HOUR_SECONDS;
/** @type {Record<string, [step: number, steps: number]>} */
const RANGES = { month: [DAY_SECONDS, 30], day: [HOUR_SECONDS, 24], year: [7 * DAY_SECONDS, 52] };

/**
 * How much there is and what it is worth, as `figures` takes them.
 * @param {Answer<"/v1/stock/value">} value
 * @returns {[string, Content, Content?][]}
 */
export function totals({ values, priced, unpriced }) {
  return [
    ["In stock", number(priced + unpriced)],
    ["Value", worth(values), unpriced > 0 && `${number(unpriced)} without a price`],
  ];
}

/** @param {Params} scope */
export function overTime(scope) {
  const [range, ranges] = tabs("range", { month: "30 days", day: "24 hours", year: "Year" });
  const [step = 1, steps = 1] = RANGES[range] ?? [];
  // The nodes know the stock at whole hours and days without reading items.
  const from = new Date((Math.floor(now() / 1000 / step) - steps) * step * 1000).toISOString();
  const params = { ...scope, limit: 100, from, step };
  const picture = get("/v1/stock/series", params).then((series) => [
    incomplete(series),
    chart({ label: "Stock over time", points: series.items.map(({ at, count }) => ({ at, value: count })) }),
  ]);
  return card("Stock over time", picture, ranges, exportButton("Stock over time", "/v1/stock/series", params));
}

/**
 * @param {string} title
 * @param {Params} params `by` and a scope.
 * @param {() => Content} whenEmpty
 */
export function subtotals(title, params, whenEmpty) {
  /** @param {Row<"/v1/stock">[]} rows */
  const show = (rows) => {
    const greatest = Math.max(...rows.map((row) => row.count));
    return table(
      [
        {
          title: params.by === "product" ? "Product" : "Location",
          cell: (row) => ("location" in row ? placeLink(row.location) : productLink(row.product, row.name)),
        },
        { title: "Share", cell: (row) => bar(row.count, greatest), style: "share" },
        { title: "Count", cell: (row) => number(row.count), style: "number" },
      ],
      rows,
    );
  };
  return listCard({ title, route: "/v1/stock", params, show, empty: whenEmpty, rows: 12 });
}

/**
 * Asks once for each of the products.
 * @param {(string | null | undefined)[]} gtins
 * @returns {Promise<(gtin: string | null | undefined) => Content>} It links to one of them by its name.
 */
export async function productLinks(gtins) {
  const asked = [...new Set(gtins)].map((gtin) => gtin && find("/v1/products/{gtin}", { gtin }));
  const names = new Map((await Promise.all(asked)).flatMap((it) => (it ? [[it.gtin, it.name]] : [])));
  return (gtin) => (gtin ? productLink(gtin, names.get(gtin)) : NONE);
}

/**
 * @param {Schemas["Item"][]} rows
 * @param {Column<Schemas["Item"]>[]} more
 */
export async function itemTable(rows, more = []) {
  const linkTo = await productLinks(rows.map((row) => row.product));
  /** @type {Column<Schemas["Item"]>[]} */
  const columns = [
    { title: "EPC", cell: (row) => [itemLink(row.epc), row.is_container && [" ", badge("container")]] },
    { title: "Product", cell: (row) => linkTo(row.product) },
    { title: "Location", cell: (row) => placeLink(row.location) },
    { title: "Lot", cell: (row) => (row.lot ? lotLink(row.lot, row.product) : NONE) },
    { title: "Last read", cell: (row) => ago(row.seen_at) },
  ];
  return table([...columns, ...more], rows, (row) => row.epc);
}

/** @param {Params} scope */
export function taggedItems(scope) {
  return listCard({
    title: "Tagged items",
    route: "/v1/items",
    params: scope,
    show: (rows) => itemTable(rows),
    empty: () => empty("No tagged items", "They appear here as soon as a reader or an import sends their tags."),
    rows: 10,
  });
}

/**
 * Leads an admin to the audit log of one thing.
 * @param {string} kind
 * @param {string} id
 */
export function changesLink(kind, id) {
  return may("admin") && h("a", { class: "button", href: href("audit", "", { kind, id }) }, "Who changed it");
}

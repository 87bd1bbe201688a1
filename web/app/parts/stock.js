// Cards about the stock in a scope, which the overview, a product and a location share.

import { get } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { ago, NONE, number, worth } from "../lib/format.js";
import { itemLink, placeLink, productLink } from "../lib/links.js";
import { chart } from "./chart.js";
import { bar, card, tabs } from "./layout.js";
import { exportButton, listCard, table } from "./list.js";
import { live } from "./live.js";
import { badge, empty, incomplete } from "./notes.js";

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
  const params = { ...scope, limit: 100, from: "", step: 0 };
  /** @type {ReturnType<typeof live> | undefined} */
  let picture;
  const ranges = tabs({ month: "30 days", day: "24 hours", year: "Year" }, (range) => {
    const [step = 1, steps = 1] = RANGES[range] ?? [];
    // The nodes know the stock at whole hours and days without reading items.
    const from = new Date((Math.floor(Date.now() / 1000 / step) - steps) * step * 1000).toISOString();
    Object.assign(params, { from, step });
    picture?.refresh();
  });
  picture = live(async () => {
    const series = await get("/v1/stock/series", params);
    return [
      incomplete(series),
      chart(
        "Stock over time",
        series.items.map(({ at, count }) => ({ at, value: count })),
      ),
    ];
  });
  return card("Stock over time", picture, ranges, exportButton("Stock over time", "/v1/stock/series", params));
}

/**
 * @param {string} title
 * @param {Params} params `by` and a scope.
 * @param {() => Content} whenEmpty
 * @param {number} [seconds]
 */
export function subtotals(title, params, whenEmpty, seconds) {
  /** @param {Row<"/v1/stock">[]} rows */
  const show = (rows) => {
    const greatest = Math.max(...rows.map((row) => row.count));
    return table(
      [
        {
          title: params.by === "product" ? "Product" : "Location",
          cell: (row) => ("location" in row ? placeLink(row.location) : productLink(row.product, row.name)),
        },
        { title: "", cell: (row) => bar(row.count, greatest), style: "share" },
        { title: "Count", cell: (row) => number(row.count), style: "number" },
      ],
      rows,
    );
  };
  return listCard({ title, route: "/v1/stock", params, show, empty: whenEmpty, rows: 12, seconds });
}

/**
 * A link that shows the GTIN until the name has come.
 * @param {string} gtin
 */
export function namedProduct(gtin) {
  const link = h("span", {}, productLink(gtin));
  get("/v1/products/{gtin}", { gtin }).then(
    ({ name }) => fill(link, productLink(gtin, name)),
    () => link,
  );
  return link;
}

/** @type {Column<Schemas["Item"]>[]} */
export const ITEM_COLUMNS = [
  { title: "EPC", cell: (row) => [itemLink(row.epc), row.is_container && [" ", badge("container")]] },
  { title: "Product", cell: (row) => (row.product ? namedProduct(row.product) : NONE), style: "wide" },
  { title: "Location", cell: (row) => placeLink(row.location) },
  { title: "Lot", cell: (row) => row.lot ?? NONE, style: "wide" },
  { title: "Last read", cell: (row) => ago(row.seen_at), style: "wide" },
];

/** @param {Params} scope */
export function taggedItems(scope) {
  const none = () => empty("No tagged items", "They appear here as soon as a reader or an import sends their tags.");
  return listCard({
    title: "Tagged items",
    route: "/v1/items",
    params: scope,
    show: ITEM_COLUMNS,
    empty: none,
    rows: 10,
  });
}

import { get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { ago, number } from "../lib/format.js";
import { href, itemLink, link, placeLink } from "../lib/links.js";
import { columns, figures, heading } from "../parts/layout.js";
import { listCard } from "../parts/list.js";
import { badge, empty, incomplete } from "../parts/notes.js";
import { lowStock } from "../parts/reorder.js";
import { overTime, subtotals, totals } from "../parts/stock.js";

const MAX_COUNTED = 1000;

async function headline() {
  const limit = MAX_COUNTED;
  const [value, low, readers] = await Promise.all([
    get("/v1/stock/value"),
    get("/v1/alerts", { limit }),
    get("/v1/readers", { limit }),
  ]);
  /** @param {{ items: unknown[], next?: string | null }} list */
  const size = ({ items, next }) => number(items.length) + (next ? "+" : "");
  const down = readers.items.filter((reader) => (reader.llrp || reader.topic) && !reader.connected).length;
  return [
    incomplete(value, low),
    figures(
      ...totals(value),
      ["Low on stock", size(low)],
      ["Readers", size(readers), down > 0 && badge(`${number(down)} not connected`, "bad")],
    ),
  ];
}

function liveReads() {
  return listCard({
    title: "Live reads",
    route: "/v1/reads/recent",
    show: [
      { title: "Item", cell: (row) => [row.name, h("small", {}, itemLink(row.epc))] },
      { title: "Location", cell: (row) => (row.location ? placeLink(row.location) : badge("departed")) },
      { title: "When", cell: (row) => ago(row.at), style: "number" },
    ],
    empty: () => empty("No reads just now", "Tags show here as ", link(href("readers"), "readers"), " see them."),
    rows: 6,
  });
}

export function overview() {
  const start = () =>
    empty(
      "No stock yet",
      link(href("import"), "Import"),
      " your products and a file of tag reads, or connect a ",
      link(href("readers"), "reader"),
      ".",
    );
  return [
    heading("Overview"),
    headline(),
    columns([overTime({}), subtotals("Stock by site", { by: "sublocation" }, start)], [lowStock(5), liveReads()]),
  ];
}

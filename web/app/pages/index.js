// Which page an address shows, and the order of the menu.

import { h } from "../lib/dom.js";
import { href } from "../lib/links.js";
import { may } from "../lib/session.js";
import { heading } from "../parts/layout.js";
import { alerts } from "./alerts.js";
import { audit } from "./audit.js";
import { cluster } from "./cluster.js";
import { edges } from "./edges.js";
import { imports } from "./imports.js";
import { item } from "./item.js";
import { locations } from "./locations.js";
import { lot } from "./lot.js";
import { move } from "./move.js";
import { overview } from "./overview.js";
import { parking } from "./parking.js";
import { product } from "./product.js";
import { products } from "./products.js";
import { readers } from "./readers.js";
import { search } from "./search.js";
import { sensors } from "./sensors.js";
import { spec } from "./spec.js";
import { specs } from "./specs.js";
import { stocktake } from "./stocktake.js";
import { stocktakes } from "./stocktakes.js";
import { xpath } from "./xpath.js";

/** @typedef {(visit: Visit) => Content | Promise<Content>} Page */
/** @typedef {{ page: string, label: string, show: Page, one?: Page, role?: "staff" | "admin" }} Entry */

/** @type {Record<string, Entry[]>} `one` is shown in place of `show` when the address names something. */
export const MENU = {
  Stock: [
    { page: "", label: "Overview", show: overview },
    { page: "products", label: "Products", show: products, one: product },
    { page: "locations", label: "Locations", show: locations },
    { page: "search", label: "Find", show: search },
    { page: "alerts", label: "Alerts", show: alerts },
  ],
  Work: [
    { page: "stocktakes", label: "Stocktakes", show: stocktakes, one: stocktake },
    { page: "move", label: "Move", show: move, role: "staff" },
    { page: "import", label: "Import", show: imports, role: "staff" },
  ],
  Sensing: [
    { page: "sensors", label: "Sensors", show: sensors },
    { page: "parking", label: "Parking", show: parking },
    { page: "xpath", label: "XPath", show: xpath },
  ],
  System: [
    { page: "readers", label: "Readers", show: readers },
    { page: "edges", label: "Edges", show: edges },
    { page: "ale", label: "ALE specs", show: specs, one: spec },
    { page: "cluster", label: "Cluster", show: cluster },
    { page: "audit", label: "Audit log", show: audit, role: "admin" },
  ],
};

/** @param {Visit & { page: string }} visit */
export async function render(visit) {
  if (visit.page === "items" && visit.id) return item(visit);
  if (visit.page === "lots" && visit.id) return lot(visit);
  const entry = Object.values(MENU)
    .flat()
    .find(({ page }) => page === visit.page);
  if (entry?.role && !may(entry.role))
    return heading(entry.label, `This page needs a token with the role ${entry.role}.`);
  if (entry) return (visit.id && entry.one ? entry.one : entry.show)(visit);
  return heading("There is no such page", ["Search above, or go to the ", h("a", { href: href("") }, "overview"), "."]);
}

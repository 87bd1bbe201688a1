// Which page an address shows, and the order of the menu.

import { hasStatus } from "../lib/api.js";
import { href, link } from "../lib/links.js";
import { restart } from "../lib/live.js";
import { may } from "../lib/session.js";
import { button } from "../parts/button.js";
import { heading } from "../parts/layout.js";
import { failure, note } from "../parts/notes.js";
import { alerts } from "./alerts.js";
import { audit, auditLine } from "./audit.js";
import { cluster } from "./cluster.js";
import { edges } from "./edges.js";
import { imports } from "./imports.js";
import { item } from "./item.js";
import { labels } from "./labels.js";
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
import { sites } from "./sites.js";
import { spec } from "./spec.js";
import { specs } from "./specs.js";
import { stocktake } from "./stocktake.js";
import { countOffline, lastCounted } from "./stocktake-count.js";
import { stocktakes } from "./stocktakes.js";
import { trees } from "./trees.js";
import { triggers } from "./triggers.js";

/** @typedef {(visit: Visit) => Content} Page */

/**
 * @typedef {object} Entry
 * @property {string} page
 * @property {string} [label] Without one, it is not in the menu.
 * @property {Page} [show]
 * @property {Page} [one] It is shown in place of `show` when the address names something.
 * @property {"staff" | "admin"} [role]
 */

/** @type {Record<string, Entry[]>} */
export const MENU = {
  Stock: [
    { page: "", label: "Overview", show: overview },
    { page: "products", label: "Products", show: products, one: product },
    { page: "locations", label: "Locations", show: locations },
    { page: "search", label: "Find", show: search },
    { page: "alerts", label: "Alerts", show: alerts },
    { page: "items", one: item },
    { page: "lots", one: lot },
    { page: "labels", show: labels },
  ],
  Work: [
    { page: "stocktakes", label: "Stocktakes", show: stocktakes, one: stocktake },
    { page: "move", label: "Move", show: move, role: "staff" },
    { page: "import", label: "Import", show: imports, role: "staff" },
  ],
  Sensing: [
    { page: "sensors", label: "Sensors", show: sensors },
    { page: "triggers", label: "Triggers", show: triggers, role: "admin" },
    { page: "parking", label: "Parking", show: parking },
    { page: "xpath", label: "XPath", show: trees },
  ],
  System: [
    { page: "readers", label: "Readers", show: readers },
    { page: "edges", label: "Edges", show: edges },
    { page: "sites", label: "Sites and partners", show: sites },
    { page: "ale", label: "ALE", show: specs, one: spec },
    { page: "cluster", label: "Cluster", show: cluster },
    { page: "audit", label: "Audit log", show: audit, one: auditLine, role: "admin" },
  ],
};

/** @type {Page} */
export function render(visit) {
  const entry = Object.values(MENU)
    .flat()
    .find(({ page }) => page === visit.page);
  if (entry?.role && !may(entry.role)) return heading(entry.label ?? "", `This page needs the role ${entry.role}.`);
  const page = (visit.id && entry?.one) || entry?.show;
  return (
    page?.(visit) ?? heading("There is no such page", ["Search above, or go to the ", link(href(""), "overview"), "."])
  );
}

/**
 * What is shown in the place of a page that could not be made.
 * @param {Visit} visit
 * @param {unknown} error Null while the service is only slow.
 */
export function fail(visit, error) {
  const isAway = error === null || hasStatus(error, 0, 503);
  const last = isAway ? lastCounted() : null;
  if (last && visit.page === "stocktakes" && visit.id === last.id) return countOffline(last);
  return [
    heading(
      error === null ? "Waiting for the service" : "This page cannot be shown",
      null,
      button("Try again", restart),
    ),
    error !== null && failure(error),
    last && note("plain", "You can go on scanning:", link(href("stocktakes", last.id), last.title)),
  ];
}

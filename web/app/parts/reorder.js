// Reorder points, and those that have been reached.

import { h } from "../lib/dom.js";
import { ago, counted, number } from "../lib/format.js";
import { href, link, placeLink, productLink } from "../lib/links.js";
import { may } from "../lib/session.js";
import { button } from "./button.js";
import { edit, editButtons } from "./edit.js";
import { field, newPlaceField } from "./fields.js";
import { listCard } from "./list.js";
import { badge, empty } from "./notes.js";
import { controls } from "./table.js";

/** @typedef {Row<"/v1/reorder-points">} Point */

/** @type {Column<Point>[]} */
const COLUMNS = [
  {
    title: "Product",
    cell: ({ product, name, location, undelivered, delivery_error }) => [
      productLink(product, name),
      h("small", {}, location ? placeLink(location) : "Everywhere"),
      undelivered > 0 && [badge(`${counted(undelivered, "alert")} not sent`, "bad"), h("small", {}, delivery_error)],
    ],
  },
  {
    title: "In stock",
    cell: (row) => (row.low ? badge(number(row.count), row.count ? "warning" : "bad") : number(row.count)),
    style: "number",
  },
  { title: "Reorder at", cell: (row) => number(row.quantity), style: "number" },
];

/**
 * @param {string} gtin
 * @returns {import("./edit.js").Editor<"/v1/reorder-points/{gtin}">}
 */
function editor(gtin) {
  return {
    noun: "reorder point",
    route: "/v1/reorder-points/{gtin}",
    names: ({ location }) => ({ gtin, location }),
    fields: ({ quantity, webhook }, isNew) => [
      field("Low at or below", "quantity", { type: "number", min: 0, required: true, value: quantity }),
      isNew && newPlaceField("Location", "location", {}, "Leave it blank to count all stock."),
      may("admin") &&
        field("Webhook", "webhook", { type: "url", value: webhook, placeholder: "The one for all points" }),
    ],
    valuesOf: ({ quantity, webhook }) => ({ quantity: String(quantity), webhook: webhook ?? undefined }),
    bodyOf: ({ quantity, webhook = null }) => ({ quantity: Number(quantity), ...(may("admin") ? { webhook } : {}) }),
  };
}

/** @param {Point} point */
function buttons({ product, name, location }) {
  const about = `the reorder point of ${name ?? product} ${location ? `in ${location}` : "overall"}`;
  return editButtons(
    editor(product),
    { location: location ?? undefined },
    about,
    "No one is then told when it runs low.",
  );
}

/** @param {string} [product] */
export function reorderPoints(product) {
  const advice = product
    ? "Set one, to be told when this product runs low."
    : ["Set one on a ", link(href("products"), "product’s page"), "."];
  const add = (/** @type {string} */ gtin) =>
    button("Add", () => edit(editor(gtin)), { class: "quiet", "aria-label": "Add a reorder point" });
  return listCard({
    title: "Reorder points",
    route: "/v1/reorder-points",
    params: { product },
    show: [...COLUMNS, controls((/** @type {Point} */ row) => may("staff") && buttons(row))],
    keyOf: (row) => `${row.product} ${row.location}`,
    empty: () => empty("No reorder points", advice),
    actions: product && may("staff") && add(product),
  });
}

/** @param {number} rows */
export function lowStock(rows) {
  return listCard({
    title: "Low stock",
    route: "/v1/alerts",
    show: [...COLUMNS, { title: "Since", cell: (row) => ago(row.low_since), style: "number" }],
    empty: () => empty("Nothing is low", "A product shows here when it falls to its reorder point."),
    rows,
  });
}

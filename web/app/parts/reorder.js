// Reorder points, and those that have been reached.

import { send } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { ago, counted, number } from "../lib/format.js";
import { href, placeLink, productLink, reload } from "../lib/links.js";
import { may } from "../lib/session.js";
import { ask, button, field, placeField } from "./form.js";
import { listCard } from "./list.js";
import { badge, empty, toast } from "./notes.js";

/** @typedef {Row<"/v1/reorder-points">} Point */

/** @type {Column<Point>[]} */
const COLUMNS = [
  {
    title: "Product",
    cell: (row) => [
      productLink(row.product, row.name),
      h("small", {}, row.location ? placeLink(row.location) : "Everywhere"),
    ],
  },
  {
    title: "In stock",
    cell: (row) => (row.low ? badge(number(row.count), row.count ? "warning" : "bad") : number(row.count)),
    style: "number",
  },
  { title: "Reorder at", cell: (row) => number(row.quantity), style: "number" },
];

/** @param {Point} point */
function delivery({ undelivered, delivery_error }) {
  return undelivered > 0 && [badge(`${counted(undelivered, "alert")} not sent`, "bad"), h("small", {}, delivery_error)];
}

/**
 * @param {string} gtin
 * @param {Point} [point] Without one, it is new.
 */
function edit(gtin, point) {
  const fields = [
    field("Low at or below", "quantity", { type: "number", min: 0, required: true, value: point?.quantity }),
    !point && placeField("Location", "location", {}, "Leave it blank to count all stock."),
  ];
  ask("Reorder point", fields, "Save", async ({ quantity, location = point?.location }) => {
    await send("put", "/v1/reorder-points/{gtin}", { gtin, location }, { quantity: Number(quantity) });
    reload();
  });
}

/** @param {Point} point */
function controls(point) {
  const remove = async () => {
    await send("delete", "/v1/reorder-points/{gtin}", { gtin: point.product, location: point.location });
    toast(`The reorder point of ${number(point.quantity)} is removed.`);
    reload();
  };
  return [
    button("Edit", () => edit(point.product, point), { class: "quiet" }),
    " ",
    button("Remove", remove, { class: "quiet" }),
  ];
}

/** @param {string} [product] */
export function reorderPoints(product) {
  const advice = product
    ? "Set one, to be told when this product runs low."
    : ["Set one on a ", h("a", { href: href("products") }, "product’s page"), "."];
  return listCard({
    title: "Reorder points",
    route: "/v1/reorder-points",
    params: { product },
    show: [
      ...COLUMNS,
      { title: "", cell: delivery, style: "wide" },
      { title: "", cell: (row) => may("staff") && controls(row), style: "controls" },
    ],
    empty: () => empty("No reorder points", advice),
    actions:
      product &&
      may("staff") &&
      button("Add", () => edit(product), { class: "quiet", "aria-label": "Add a reorder point" }),
  });
}

/** @param {number} rows */
export function lowStock(rows) {
  return listCard({
    title: "Low stock",
    route: "/v1/alerts",
    show: [...COLUMNS, { title: "Since", cell: (row) => ago(row.low_since), style: "number wide" }],
    empty: () => empty("Nothing is low", "A product shows here when it falls to its reorder point."),
    rows,
    seconds: 5,
  });
}

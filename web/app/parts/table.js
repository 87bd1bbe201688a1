import { h } from "../lib/dom.js";

/** With more columns of words and figures than this, or with buttons, a phone shows each row as a block. */
const MAX_NARROW_COLUMNS = 2;

/**
 * @template Item
 * @param {Column<Item>[]} columns
 * @param {Item[]} rows
 * @param {(row: Item) => unknown} [keyOf] With it, a row's buttons stay with that row when others go.
 */
export function table(columns, rows, keyOf) {
  /** @param {Column<Item>} column */
  const isUntitled = ({ style }) => style === "controls" || style === "share";
  const head = columns.map((column) =>
    h("th", { class: column.style }, isUntitled(column) ? h("span", { class: "unseen" }, column.title) : column.title),
  );
  /** @param {Item} row */
  const cells = (row) =>
    columns.map((column) =>
      h("td", { class: column.style, "data-title": isUntitled(column) ? null : column.title }, column.cell(row)),
    );
  const body = rows.map((row) => h("tr", { key: keyOf?.(row) }, cells(row)));
  const isStacked =
    columns.filter((it) => !isUntitled(it)).length > MAX_NARROW_COLUMNS ||
    columns.some(({ style }) => style === "controls");
  const whole = h("table", {}, h("thead", {}, h("tr", {}, head)), h("tbody", {}, body));
  return h("div", { class: isStacked ? "table stacked" : "table" }, whole);
}

/**
 * A column of buttons.
 * @template Item
 * @param {(row: Item) => Content} cell
 * @returns {Column<Item>}
 */
export function controls(cell) {
  return { title: "Actions", cell, style: "controls" };
}

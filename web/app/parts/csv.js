// Saving lists as files that a spreadsheet opens rightly.

import { now, request } from "../lib/api.js";
import { download } from "../lib/dom.js";
import { typedMoment } from "../lib/format.js";
import { button } from "./button.js";

/** Without it, Excel does not take a file as UTF-8. */
const BYTE_ORDER_MARK = "\ufeff";
/** The parameters that tell one saved list from another. */
const NAMING = ["product", "family", "location", "area", "name", "status"];

/**
 * Lower case, with a hyphen for all that is neither a letter nor a digit.
 * @param {string} text
 */
export function slug(text) {
  return text
    .toLowerCase()
    .replace(/[^\p{L}\p{M}\p{N}]+/gu, "-")
    .replace(/^-|-$/g, "");
}

/**
 * Its name says what it is of, and of which day.
 * @param {string} title
 * @param {string} text
 * @param {Params} params
 */
function save(title, text, params = {}) {
  const about = NAMING.map((name) => String(params[name] ?? "")).filter((it) => !title.includes(it));
  const day = typedMoment(params.at ? String(params.at) : now())?.slice(0, 10);
  download(new Blob([BYTE_ORDER_MARK, text], { type: "text/csv" }), `${slug([title, ...about, day].join(" "))}.csv`);
}

/**
 * @param {string} title
 * @param {(string | number | null | undefined)[][]} rows The first has the headings.
 */
export function saveRows(title, rows) {
  // A spreadsheet would run a cell that starts as a formula does.
  /** @param {unknown} value */
  const cell = (value) =>
    `"${String(value ?? "")
      .replace(/^[=+\-@\t\r]/, "'$&")
      .replaceAll('"', '""')}"`;
  save(title, rows.map((row) => `${row.map(cell).join(",")}\r\n`).join(""));
}

/**
 * Saves the whole list, however much of it is shown.
 * @param {string} title
 * @param {ListPath} route
 * @param {Params} params
 */
export function exportButton(title, route, params = {}) {
  const fetchAndSave = async () => {
    const { text } = await request(route, params, { headers: { accept: "text/csv" }, signal: null });
    save(title, text, params);
  };
  return button("CSV", fetchAndSave, { class: "quiet", "aria-label": `Export as CSV: ${title}` });
}

// Tables, and the API's lists shown a page at a time.

import { get, request } from "../lib/api.js";
import { download, h } from "../lib/dom.js";
import { button } from "./form.js";
import { card } from "./layout.js";
import { live } from "./live.js";
import { incomplete } from "./notes.js";

const PAGE_ROWS = 25;

/**
 * @template Item
 * @param {Column<Item>[]} columns
 * @param {Item[]} rows
 */
export function table(columns, rows) {
  const head = h(
    "tr",
    {},
    columns.map(({ title, style }) => h(title ? "th" : "td", { class: style }, title)),
  );
  const body = rows.map((row) =>
    h(
      "tr",
      {},
      columns.map(({ cell, style }) => h("td", { class: style }, cell(row))),
    ),
  );
  return h("div", { class: "table" }, h("table", {}, h("thead", {}, head), h("tbody", {}, body)));
}

/**
 * Saves the whole list, however much of it is shown.
 * @param {string} title
 * @param {ListPath} route
 * @param {Params} params
 */
export function exportButton(title, route, params = {}) {
  const save = async () => {
    const response = await request(route, params, { headers: { accept: "text/csv" } });
    download(await response.blob(), `${title.toLowerCase().replace(/\W+/g, "-")}.csv`);
  };
  return button("CSV", save, { class: "quiet", "aria-label": `Export as CSV: ${title}` });
}

/**
 * @template {ListPath} Path
 * @param {object} list
 * @param {string} list.title
 * @param {Path} list.route
 * @param {Params} [list.params] They are read at each refresh.
 * @param {Column<Row<Path>>[] | ((rows: Row<Path>[]) => Content)} list.show
 * @param {() => Content} list.empty
 * @param {number} [list.rows] On a page.
 * @param {number} [list.seconds] How often it is loaded again.
 * @param {Content} [list.actions]
 */
export function listCard({ title, route, params = {}, show, empty, rows = PAGE_ROWS, seconds, actions }) {
  /** @type {string[]} */
  let cursors = [];

  /** @param {string[]} later */
  async function turnTo(later) {
    cursors = later;
    await body.refresh();
    /** @type {HTMLElement | null} */ (body.querySelector(".pager > :enabled"))?.focus();
  }

  const body = live(async () => {
    /** @type {unknown} */
    const answer = await get(route, { ...params, limit: rows, cursor: cursors.at(-1) });
    const { items, next, complete } = /** @type {{ items: Row<Path>[], next?: string, complete: boolean }} */ (answer);
    const pager = h(
      "div",
      { class: "pager" },
      h("button", { type: "button", disabled: !next, onclick: () => turnTo([...cursors, next ?? ""]) }, "Next"),
      h("span", {}, `Page ${cursors.length + 1}`),
      h(
        "button",
        { type: "button", disabled: !cursors.length, onclick: () => turnTo(cursors.slice(0, -1)) },
        "Previous",
      ),
    );
    const shown = () => (Array.isArray(show) ? table(show, items) : show(items));
    return [
      incomplete({ complete }),
      items.length ? shown() : complete && empty(),
      (next || cursors.length > 0) && pager,
    ];
  }, seconds);

  const restart = () => {
    cursors = [];
    return body.refresh();
  };
  return Object.assign(card(title, body, actions, exportButton(title, route, params)), {
    refresh: body.refresh,
    restart,
  });
}

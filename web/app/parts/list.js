// The API's lists, shown a page at a time. Which page is in the address.

import { get, hasStatus } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { go, here, hereWith } from "../lib/links.js";
import { exportButton, slug } from "./csv.js";
import { card } from "./layout.js";
import { incomplete } from "./notes.js";
import { table } from "./table.js";

const PAGE_ROWS = 25;
/** Some lists have short or empty pages before their end. */
const MAX_FETCHES = 10;

/**
 * @template {ListPath} Path
 * @typedef {object} List
 * @property {string} title
 * @property {Path} route
 * @property {Params} [params]
 * @property {Column<Row<Path>>[] | ((rows: Row<Path>[], isCut: boolean) => Content)} show
 *   `isCut` says that there are rows on other pages.
 * @property {(row: Row<Path>) => unknown} [keyOf]
 * @property {() => Content} empty
 * @property {number} [rows] On a page.
 * @property {Content} [actions]
 */

/**
 * @template {ListPath} Path
 * @param {Path} route
 * @param {Params} params
 * @param {number} rows
 * @param {string} [cursor]
 */
export async function fetchRows(route, params, rows, cursor) {
  const page = { items: /** @type {Row<Path>[]} */ ([]), next: cursor, complete: true };
  for (let fetches = 0; fetches === 0 || (page.next && page.items.length < rows && fetches < MAX_FETCHES); fetches++) {
    /** @type {unknown} */
    const answer = await get(route, { ...params, limit: rows - page.items.length, cursor: page.next });
    const { items, next, complete } = /** @type {typeof page} */ (answer);
    Object.assign(page, { items: page.items.concat(items), next, complete: page.complete && complete });
  }
  return page;
}

/**
 * @template {ListPath} Path
 * @param {List<Path>} list
 */
async function body({ title, route, params = {}, show, keyOf, empty, rows = PAGE_ROWS }) {
  const name = `${slug(title)}-page`;
  // No cursor has a full stop in it.
  const cursors = here().query[name]?.split(".") ?? [];
  /** @param {string[]} all */
  const addressOf = (all) => hereWith({ [name]: all.join(".") });
  const page = await fetchRows(route, params, rows, cursors.at(-1)).catch((error) =>
    cursors.length && hasStatus(error, 400) ? null : Promise.reject(error),
  );
  if (!page || (cursors.length && !page.items.length && !page.next && page.complete)) {
    // Its rows have gone, and those before them have not.
    go(addressOf(cursors.slice(0, -1)), true);
    return null;
  }
  const { items, next, complete } = page;
  const isCut = Boolean(next) || cursors.length > 0;
  const pager = h(
    "nav",
    { class: "pager", "aria-label": `Pages: ${title}` },
    cursors.length > 0 && h("a", { class: "button", href: addressOf(cursors.slice(0, -1)) }, "Previous"),
    h("span", {}, `Page ${cursors.length + 1}`),
    next && h("a", { class: "button", href: addressOf([...cursors, next]) }, "Next"),
  );
  const shown = () => (Array.isArray(show) ? table(show, items, keyOf) : show(items, isCut));
  return [incomplete(page), items.length ? shown() : complete && !next && empty(), isCut && pager];
}

/**
 * @template {ListPath} Path
 * @param {List<Path>} list
 */
export function listCard(list) {
  return card(list.title, body(list), list.actions, exportButton(list.title, list.route, list.params));
}

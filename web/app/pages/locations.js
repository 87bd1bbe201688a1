import { get } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { moment, number } from "../lib/format.js";
import { go, href } from "../lib/links.js";
import { may } from "../lib/session.js";
import { button, field, form } from "../parts/form.js";
import { card, columns, figures, heading, trail } from "../parts/layout.js";
import { exportButton } from "../parts/list.js";
import { live } from "../parts/live.js";
import { empty, incomplete } from "../parts/notes.js";
import { overTime, subtotals, taggedItems, totals } from "../parts/stock.js";
import { startStocktake } from "./stocktakes.js";

const BRANCHES_AT_ONCE = 100;
const NATURAL = new Intl.Collator(undefined, { numeric: true });

/** @typedef {{ location: string, at: string | null }} Shown */

/**
 * The places directly beneath one. Those on the way to the shown place start open.
 * @param {string} parent
 * @param {Shown} shown
 * @param {string} [cursor]
 * @returns {HTMLElement}
 */
function branches(parent, shown, cursor) {
  return live(async () => {
    const found = await get("/v1/stock", {
      by: "sublocation",
      location: parent,
      at: shown.at,
      limit: BRANCHES_AT_ONCE,
      cursor,
    });
    const places = found.items.flatMap((row) => ("location" in row && row.location !== parent ? [row] : []));
    const rows = places.sort((a, b) => NATURAL.compare(a.location, b.location)).map((place) => branch(place, shown));
    /** @type {HTMLElement} */
    const more = h(
      "li",
      {},
      button("Show more", () => more.replaceWith(branches(parent, shown, found.next ?? "")), { class: "quiet" }),
    );
    const none = h(
      "li",
      { class: "branch" },
      h("span"),
      h("small", {}, parent ? "Nothing beneath it" : "A place shows here once it has stock."),
    );
    return [incomplete(found), h("ul", { class: "tree" }, rows.length ? rows : none, found.next && more)];
  });
}

/**
 * @param {{ location: string, count: number }} place
 * @param {Shown} shown
 */
function branch({ location, count }, shown) {
  const beneath = h("div");
  /** @param {boolean} isOpen */
  const open = (isOpen) => {
    toggle.ariaExpanded = String(isOpen);
    fill(beneath, isOpen && branches(location, shown));
  };
  const toggle = button("›", () => open(toggle.ariaExpanded !== "true"), {
    class: "quiet",
    "aria-label": `Places in ${location}`,
  });
  const link = h(
    "a",
    { href: href("locations", location, { at: shown.at }), "aria-current": location === shown.location && "location" },
    location.split("/").at(-1),
  );
  open(`${shown.location}/`.startsWith(`${location}/`));
  return h(
    "li",
    {},
    h("div", { class: "branch" }, toggle, link, h("span", { class: "number" }, number(count))),
    beneath,
  );
}

/** @param {Shown} shown */
function atADate({ location, at }) {
  const local = at && new Date(Date.parse(at) - new Date(at).getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
  const time = field("As it was on", "at", { type: "datetime-local", step: 900, value: local, required: true });
  const beside = at && h("a", { class: "button", href: href("locations", location) }, "Now");
  return card(
    "Stock at a date",
    form(
      time,
      "Show",
      async (values) => go(href("locations", location, { at: new Date(values.at ?? "").toISOString() })),
      { inline: true, beside },
    ),
  );
}

/** @param {Visit} visit */
export function locations({ id, query }) {
  const asked = query.get("at");
  const shown = { location: id, at: asked && !Number.isNaN(Date.parse(asked)) ? asked : null };
  const headline = live(async () => {
    const value = await get("/v1/stock/value", shown);
    return [incomplete(value), figures(...totals(value))];
  });
  const count = id && may("staff") && button("Start a stocktake", () => startStocktake(id), { class: "primary" });
  const tree = card("Places", branches("", shown), exportButton("Places", "/v1/stock", { ...shown, by: "location" }));
  const stock = subtotals("Stock by product", { ...shown, by: "product" }, () =>
    empty("Nothing here", "Stock in this place and all beneath it shows here."),
  );
  return [
    heading(id.split("/").at(-1) || "Locations", trail("locations", "All", id), count),
    shown.at &&
      h("p", { class: "note warning" }, "This is the stock as it was on", moment(shown.at), "at today’s prices."),
    headline,
    columns([tree, atADate(shown), overTime({ location: id })], stock),
    id && !shown.at && taggedItems({ location: id }),
  ];
}

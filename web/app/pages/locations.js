import { find, get, now } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { moment, number, typedMoment } from "../lib/format.js";
import { filtered, here, hereWith, href, link } from "../lib/links.js";
import { NATURAL, placesLike } from "../lib/places.js";
import { may } from "../lib/session.js";
import { mainButton } from "../parts/button.js";
import { exportButton } from "../parts/csv.js";
import { pastField } from "../parts/fields.js";
import { queryForm } from "../parts/form.js";
import { card, columns, figures, heading, trail } from "../parts/layout.js";
import { empty, incomplete, note } from "../parts/notes.js";
import { changesLink, overTime, subtotals, taggedItems, totals } from "../parts/stock.js";
import { sensorsCard } from "./sensors.js";
import { startStocktake } from "./stocktakes.js";

const BRANCHES_AT_ONCE = 100;
const MAX_BRANCHES = 10_000;

/** @typedef {{ location: string, at: string | undefined }} Shown */

/**
 * The places directly beneath one. Those on the way to the shown place are open.
 * @param {string} parent
 * @param {Shown} shown
 * @returns {Promise<Content>}
 */
async function branches(parent, shown) {
  const limit = Math.min(Number(here().query.places) || BRANCHES_AT_ONCE, MAX_BRANCHES);
  const found = await get("/v1/stock", { by: "sublocation", location: parent, at: shown.at, limit });
  const places = found.items.flatMap((row) => ("location" in row && row.location !== parent ? [row] : []));
  /** @param {{ location: string, count: number }} place */
  const branch = ({ location, count }) => {
    const current = location === shown.location ? "location" : null;
    const name = h(
      "a",
      { href: href("locations", location, { at: shown.at }), "aria-current": current },
      location.split("/").at(-1),
    );
    const row = h("div", { class: "branch" }, name, h("span", { class: "number" }, number(count)));
    return h(
      "li",
      { key: location },
      row,
      `${shown.location}/`.startsWith(`${location}/`) && branches(location, shown),
    );
  };
  const rows = places.sort((a, b) => NATURAL.compare(a.location, b.location)).map(branch);
  const more = found.next && h("li", { class: "branch" }, link(hereWith({ places: 4 * limit }), "Show more"));
  if (!rows.length) return !parent && empty("No places yet", "A place shows here once it has stock.");
  return [incomplete(found), h("ul", { class: "tree" }, rows, more)];
}

/** @param {Shown} shown */
function atADate({ at }) {
  const time = pastField("As it was on", "at", { value: typedMoment(at), required: true });
  const beside = at && h("a", { class: "button", href: filtered({ at: null }) }, "Now");
  return card("Stock at a date", queryForm(time, "Show", null, { beside }));
}

/** @param {string} path */
async function unknown(path) {
  const links = (await placesLike(path, 10)).map((location) => link(href("locations", location), location));
  return [
    heading("There is no such place", trail("locations", "All", path)),
    note("warning", `Nothing has ever been in ${path}.`, links.length > 0 && ["Did you mean", links]),
  ];
}

/**
 * One that has only sensors is a place too.
 * @param {string} path
 */
async function known(path) {
  const place = await find("/v1/locations/{path}", { path });
  if (place) return place;
  const { items } = await get("/v1/sensors", { location: path, limit: 1 });
  return items.length > 0 && { location: path };
}

/** @param {Visit} visit */
export async function locations({ id, query }) {
  const place = id ? await known(id) : { location: "" };
  if (!place) return unknown(id);
  const asked = Date.parse(query.at ?? "");
  const { location } = place;
  const shown = { location, at: asked <= now() ? query.at : undefined };
  const headline = get("/v1/stock/value", shown).then((value) => [incomplete(value), figures(...totals(value))]);
  const tree = card("Places", branches("", shown), exportButton("Places", "/v1/stock", { ...shown, by: "location" }));
  const stock = subtotals("Stock by product", { ...shown, by: "product" }, () =>
    empty("Nothing here", "Stock in this place and all beneath it shows here."),
  );
  return [
    heading(
      location.split("/").at(-1) || "Locations",
      trail("locations", "All", location, { at: shown.at }),
      location && changesLink("location", location),
      h("a", { class: "button", href: href("labels", location) }, "Labels"),
      location && may("staff") && mainButton("Start a stocktake", () => startStocktake(location)),
    ),
    shown.at && note("warning", "This is the stock as it was on", moment(shown.at), "at today’s prices."),
    query.at && !shown.at && note("warning", "That date is not in the past, so this is the stock now."),
    headline,
    columns([tree, atADate(shown), overTime({ location })], [stock, location && !shown.at && sensorsCard(location)]),
    location && !shown.at && taggedItems({ location }),
  ];
}

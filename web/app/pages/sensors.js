import { get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { ago, number } from "../lib/format.js";
import { here, href, link, placeLink } from "../lib/links.js";
import { chart } from "../parts/chart.js";
import { exportButton } from "../parts/csv.js";
import { field } from "../parts/fields.js";
import { queryForm } from "../parts/form.js";
import { card, heading, tabs } from "../parts/layout.js";
import { listCard } from "../parts/list.js";
import { badge, empty, incomplete } from "../parts/notes.js";

/** @type {Record<string, string>} SenML's names for units, where people write them otherwise. */
const SYMBOLS = { Cel: "°C", "%RH": "% RH" };
/** @type {Record<string, number>} In milliseconds. */
const PERIODS = { raw: 0, minute: 60_000, hour: 3_600_000, day: 86_400_000 };
const MAX_PERIODS = 10_000;
/** The service calls a sensor stale after this long. */
const MAX_SILENCE_MILLISECONDS = 15 * 60_000;
/** A sensor is silent once it has missed so many of its usual reports. */
const MAX_MISSED = 3;

/** @param {string} unit */
const symbol = (unit) => SYMBOLS[unit] ?? unit;

/**
 * @param {{ at: string }[]} periods
 * @param {number} period
 */
function maxGap(periods, period) {
  const gaps = periods.slice(1).map(({ at }, index) => Date.parse(at) - Date.parse(periods[index]?.at ?? ""));
  const usual = gaps.sort((a, b) => a - b)[Math.floor((gaps.length - 1) / 2)] ?? 0;
  return Math.max(1.5 * period, gaps.length > 1 ? MAX_MISSED * usual : MAX_SILENCE_MILLISECONDS);
}

/** @param {{ location: string, name: string }} sensor */
function history({ location, name }) {
  const [resolution, resolutions] = tabs("resolution", {
    raw: "Latest",
    minute: "Minutes",
    hour: "Hours",
    day: "Days",
  });
  const [title, params] = [`${name} in ${location}`, { location, beneath: false, name, resolution }];
  const picture = get("/v1/sensors/history", { ...params, limit: MAX_PERIODS }).then((found) => {
    const charts = [...Map.groupBy(found.items, ({ unit }) => unit)].map(([unit, periods]) =>
      chart({
        label: title,
        points: periods.map(({ at, mean, min, max }) => ({ at, value: mean, min, max })),
        unit: symbol(unit),
        maxGap: maxGap(periods, PERIODS[resolution] ?? 0),
        isOfDays: resolution === "day",
      }),
    );
    return [incomplete(found), charts.length ? charts : empty("Nothing to draw", "Only numbers have a history.")];
  });
  return card(title, picture, resolutions, exportButton(title, "/v1/sensors/history", params));
}

/**
 * @param {string} title
 * @param {Params} params
 * @param {() => Content} whenEmpty
 */
function readings(title, params, whenEmpty) {
  const kept = here().page === "sensors" ? here().query : {};
  return listCard({
    title,
    route: "/v1/sensors",
    params,
    show: [
      { title: "Sensor", cell: ({ location, name }) => link(href("sensors", location, { ...kept, name }), name) },
      { title: "Location", cell: ({ location }) => (params.location === location ? location : placeLink(location)) },
      {
        title: "Reading",
        cell: ({ value, unit, stale }) => [
          stale && badge("stale", "warning"),
          ` ${typeof value === "number" ? number(value) : value} ${symbol(unit)}`,
        ],
        style: "number",
      },
      { title: "When", cell: (row) => ago(row.at), style: "number" },
    ],
    empty: whenEmpty,
  });
}

/**
 * Those in a place and beneath it, if there are any.
 * @param {string} location
 */
export async function sensorsCard(location) {
  const { items } = await get("/v1/sensors", { location, limit: 1 });
  return items.length > 0 && readings("Sensors", { location }, () => null);
}

/** @param {Visit} visit */
export async function sensors({ id, query: { name, within, called } }) {
  const filter = { location: within, name: called };
  const shown = id && name ? { location: id, name } : (await get("/v1/sensors", { ...filter, limit: 1 })).items[0];
  const fields = [
    field("In", "within", { value: within, placeholder: "Anywhere", autocapitalize: "none", "data-takes": "place" }),
    field("Name", "called", { value: called, placeholder: "Any", autocapitalize: "none" }),
  ];
  const list = readings("Latest readings", filter, () =>
    within || called
      ? empty("No sensor matches")
      : empty("No sensors yet", "Send SenML to ", h("code", {}, "/v1/sensors/readings"), ", or by MQTT."),
  );
  return [heading("Sensors"), shown && history(shown), card("Show only", queryForm(fields, "Show")), list];
}

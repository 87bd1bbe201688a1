import { get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { ago, number } from "../lib/format.js";
import { href } from "../lib/links.js";
import { chart } from "../parts/chart.js";
import { card, heading, tabs } from "../parts/layout.js";
import { exportButton, listCard } from "../parts/list.js";
import { live } from "../parts/live.js";
import { badge, empty, incomplete } from "../parts/notes.js";

/** @type {Record<string, string>} SenML's names for units, where people write them otherwise. */
const SYMBOLS = { Cel: "°C", "%RH": "% RH" };
const MAX_PERIODS = 1000;

/** @param {string} unit */
const symbol = (unit) => SYMBOLS[unit] ?? unit;

/** @param {{ location: string, name: string }} sensor */
function history({ location, name }) {
  const params = { location, name, resolution: "raw", limit: MAX_PERIODS };
  const title = `${name} in ${location}`;
  /** @type {ReturnType<typeof live> | undefined} */
  let picture;
  const resolutions = tabs({ raw: "Latest", minute: "Minutes", hour: "Hours", day: "Days" }, (resolution) => {
    params.resolution = resolution;
    picture?.refresh();
  });
  picture = live(async () => {
    const found = await get("/v1/sensors/history", params);
    const charts = [...new Set(found.items.map(({ unit }) => unit))].map((unit) => {
      const periods = found.items.filter((period) => period.unit === unit);
      return chart(
        title,
        periods.map(({ at, mean, min, max }) => ({ at, value: mean, min, max })),
        symbol(unit),
      );
    });
    return [incomplete(found), charts.length ? charts : empty("Nothing to draw", "Only numbers have a history.")];
  }, 10);
  return card(title, picture, resolutions, exportButton(title, "/v1/sensors/history", params));
}

/** @param {Visit} visit */
export async function sensors({ id, query }) {
  const name = query.get("name");
  const shown = id && name ? { location: id, name } : (await get("/v1/sensors", { limit: 1 })).items[0];
  const list = listCard({
    title: "Latest readings",
    route: "/v1/sensors",
    show: [
      { title: "Sensor", cell: (row) => h("a", { href: href("sensors", row.location, { name: row.name }) }, row.name) },
      { title: "Location", cell: (row) => row.location },
      {
        title: "Reading",
        cell: ({ value, unit, stale }) => [
          stale && badge("stale", "warning"),
          ` ${typeof value === "number" ? number(value) : value} ${symbol(unit)}`,
        ],
        style: "number",
      },
      { title: "When", cell: (row) => ago(row.at), style: "number wide" },
    ],
    empty: () => empty("No sensors yet", "Send SenML to ", h("code", {}, "/v1/sensors/readings"), ", or by MQTT."),
    seconds: 5,
  });
  return [heading("Sensors"), shown && history(shown), list];
}

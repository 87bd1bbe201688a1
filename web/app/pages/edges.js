import { send } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { ago, NONE, number } from "../lib/format.js";
import { reload } from "../lib/links.js";
import { may } from "../lib/session.js";
import { ask, button } from "../parts/form.js";
import { heading } from "../parts/layout.js";
import { listCard } from "../parts/list.js";
import { badge, empty } from "../parts/notes.js";

/** @typedef {Row<"/v1/edges">} Edge */

/** @param {Edge} edge */
function health({ online, last_heard_at, peers, peers_up, warning }) {
  return [
    online ? badge("online", "good") : badge("offline", "bad"),
    peers_up < peers ? [" ", badge(`${peers - peers_up} of ${peers} peers down`, "warning")] : null,
    !online && h("small", {}, "Last heard ", ago(last_heard_at), "; its figures are from then."),
    warning && h("small", {}, warning),
  ];
}

/** @param {Edge} edge */
function untilFull({ seconds_until_full: seconds }) {
  if (seconds == null) return NONE;
  if (seconds === 0) return badge("full", "bad");
  const [size, unit] = seconds < 7200 ? [60, "min"] : seconds < 172800 ? [3600, "h"] : [86400, "days"];
  return `${number(Math.ceil(seconds / size))} ${unit}`;
}

/** @param {Edge} edge */
function remove({ name }) {
  const words = h("p", {}, "It is back on the list if it reports again, and what it holds is still taken.");
  ask(`Remove ${name}?`, words, "Remove", () => send("delete", "/v1/edges/{name}", { name }).then(reload));
}

export function edges() {
  const all = listCard({
    title: "Edges",
    route: "/v1/edges",
    show: [
      { title: "Name", cell: (row) => row.name },
      { title: "Health", cell: health },
      { title: "Backlog", cell: (row) => number(row.backlog), style: "number" },
      { title: "Spare copies", cell: (row) => number(row.copies), style: "number wide" },
      {
        title: "Spool",
        cell: (row) => `${Math.floor((100 * row.used_bytes) / row.spool_bytes)}%`,
        style: "number wide",
      },
      { title: "Full in", cell: untilFull, style: "number" },
      {
        title: "",
        cell: (row) => may("admin") && !row.online && button("Remove", () => remove(row), { class: "quiet" }),
        style: "controls wide",
      },
    ],
    empty: () => empty("No edges yet", `Run “stockmesh edge --upstream ${location.origin}” beside a site's readers.`),
    seconds: 2,
  });
  return [
    heading("Edges", "They hold a site's reads while it is offline. “Full in” is how long each could do so."),
    all,
  ];
}

import { h } from "../lib/dom.js";
import { ago, NONE, number } from "../lib/format.js";
import { may } from "../lib/session.js";
import { quietButton } from "../parts/button.js";
import { remove } from "../parts/edit.js";
import { heading } from "../parts/layout.js";
import { listCard } from "../parts/list.js";
import { badge, empty } from "../parts/notes.js";
import { controls } from "../parts/table.js";

/** @typedef {Row<"/v1/edges">} Edge */

/** @param {Edge} edge */
function health({ online, last_heard_at, peers, peers_up, warning }) {
  return [
    online ? badge("online", "good") : badge("offline", "bad"),
    online && peers_up < peers && [" ", badge(`${peers - peers_up} of ${peers} peers down`, "warning")],
    !online && h("small", {}, "Last heard ", ago(last_heard_at)),
    warning && h("small", {}, warning),
  ];
}

/** @param {Edge} edge */
function nameOf({ name, url }) {
  const page = url && /^https?:\/\//.test(url) && `${url.replace(/\/$/, "")}/status`;
  return [name, page && h("small", {}, h("a", { href: page, target: "_blank", rel: "noopener" }, "Its own page"))];
}

/** @param {Edge} edge */
function untilFull({ seconds_until_full: seconds, online }) {
  if (seconds == null) return NONE;
  if (seconds === 0) return badge(online ? "full" : "may be full", "bad");
  const [size, unit] = seconds < 7200 ? [60, "min"] : seconds < 172800 ? [3600, "h"] : [86400, "days"];
  return `${online ? "" : "About "}${number(Math.ceil(seconds / size))} ${unit}`;
}

/**
 * An edge that is offline goes on taking reads, and cannot tell of them.
 * @param {string} title
 * @param {(edge: Edge) => Content} figure
 * @returns {Column<Edge>}
 */
function whileOnline(title, figure) {
  return { title, cell: (edge) => (edge.online ? figure(edge) : "Unknown"), style: "number" };
}

/** @param {Edge} edge */
function removeButton({ name }) {
  const words = "It is back on the list if it reports again, and what it holds is still taken.";
  return quietButton("Remove", () => remove(name, words, "/v1/edges/{name}", { name }), name);
}

export function edges() {
  const all = listCard({
    title: "Edges",
    route: "/v1/edges",
    show: [
      { title: "Name", cell: nameOf },
      { title: "Health", cell: health },
      whileOnline("Backlog", (row) => number(row.backlog)),
      whileOnline("Spare copies", (row) => number(row.copies)),
      whileOnline("Spool", (row) => `${Math.floor((100 * row.used_bytes) / row.spool_bytes)}%`),
      { title: "Full in", cell: untilFull, style: "number" },
      controls((/** @type {Edge} */ row) => may("admin") && !row.online && removeButton(row)),
    ],
    keyOf: (row) => row.name,
    empty: () => empty("No edges yet", `Run “stockmesh edge --upstream ${location.origin}” beside a site’s readers.`),
  });
  const about = "They hold a site’s reads while it is offline. An edge’s own page shows its backlog even then.";
  return [heading("Edges", about), all];
}

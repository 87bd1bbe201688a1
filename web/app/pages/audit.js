import { h } from "../lib/dom.js";
import { counted, moment } from "../lib/format.js";
import { heading } from "../parts/layout.js";
import { listCard } from "../parts/list.js";
import { empty } from "../parts/notes.js";

/** @param {Row<"/v1/audit">} entry */
function change({ method, path, detail, rows, requests }) {
  const size = rows != null && counted(rows, "row") + (requests > 1 ? ` in ${counted(requests, "request")}` : "");
  return [
    h("span", { class: "code" }, `${method} ${path}`),
    h("small", { class: size ? null : "code" }, size || detail),
  ];
}

export function audit() {
  const list = listCard({
    title: "Changes",
    route: "/v1/audit",
    show: [
      { title: "Who and when", cell: (row) => [row.by ?? "No token", h("small", {}, moment(row.at))] },
      { title: "What", cell: change },
    ],
    empty: () => empty("Nothing has been changed", "Each change made through the app or the API shows here."),
    rows: 50,
    seconds: 10,
  });
  return [heading("Audit log", "Who changed what, the latest first."), list];
}

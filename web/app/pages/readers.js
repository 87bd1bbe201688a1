import { find, send } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { ago, NONE, number } from "../lib/format.js";
import { itemLink, placeLink, reload } from "../lib/links.js";
import { may } from "../lib/session.js";
import { ask, button, field, placeField } from "../parts/form.js";
import { heading } from "../parts/layout.js";
import { listCard } from "../parts/list.js";
import { badge, empty } from "../parts/notes.js";

/** @typedef {Row<"/v1/readers">} Reader */

/** @param {Reader} reader */
function health({ connected, llrp, slowed, warning, last_error, last_heard_at }) {
  const state = connected
    ? badge("connected", "good")
    : llrp
      ? badge("not connected", "bad")
      : badge(last_heard_at ? "quiet" : "not heard yet");
  return [
    state,
    slowed ? [" ", badge("slowed", "warning")] : null,
    [warning, last_error].map((text) => text && h("small", {}, text)),
  ];
}

/** @param {Reader} reader */
function places({ location, antennas, exit }) {
  const all = new Set([location, ...Object.values(antennas ?? {})].filter(Boolean));
  return [
    [...all].map((place) => h("div", {}, placeLink(String(place)))),
    exit ? badge("exit") : all.size === 0 && NONE,
  ];
}

function add() {
  const fields = [
    field("Name", "name", { required: true }),
    placeField("Location", "location", { required: true }),
    field(
      "LLRP address",
      "llrp",
      { placeholder: "host:5084" },
      "Leave it blank for a reader that sends by HTTP or MQTT.",
    ),
    field("MQTT topic", "topic"),
    field("Edge", "edge", {}, "The edge that connects to it, if the service is not to."),
  ];
  ask("Add a reader", fields, "Add", async ({ name, ...settings }) => {
    if (await find("/v1/readers/{name}", { name })) throw new Error("a reader has that name already");
    await send("put", "/v1/readers/{name}", { name }, settings);
    reload();
  });
}

/** @param {Reader} reader */
function remove({ name }) {
  const words = h("p", {}, "What it has read stays in stock.");
  ask(`Remove ${name}?`, words, "Remove", () => send("delete", "/v1/readers/{name}", { name }).then(reload));
}

export function readers() {
  const all = listCard({
    title: "Readers",
    route: "/v1/readers",
    show: [
      {
        title: "Name",
        cell: (row) => [
          row.name,
          row.edge && h("small", {}, `by way of ${row.edge}`),
          h("small", {}, row.llrp ? `LLRP ${row.llrp}` : row.topic ? `MQTT ${row.topic}` : "HTTP"),
        ],
      },
      { title: "Health", cell: health },
      { title: "Reads in", cell: places, style: "wide" },
      { title: "Last heard", cell: (row) => ago(row.last_heard_at), style: "wide" },
      { title: "Reads", cell: (row) => number(row.reads), style: "number" },
      {
        title: "",
        cell: (row) => may("admin") && button("Remove", () => remove(row), { class: "quiet" }),
        style: "controls wide",
      },
    ],
    empty: () => empty("No readers yet", "Add one that speaks LLRP, or that sends its reads by HTTP or MQTT."),
    seconds: 3,
  });
  const clashes = listCard({
    title: "Tags to check",
    route: "/v1/warnings",
    show: [
      { title: "EPC", cell: (row) => itemLink(row.epc) },
      { title: "Warning", cell: (row) => row.warnings?.join(" ") },
    ],
    empty: () => empty("None", "An EPC shows here when more than one chip has been read with it."),
  });
  return [heading("Readers", null, may("admin") && button("Add a reader", add, { class: "primary" })), all, clashes];
}

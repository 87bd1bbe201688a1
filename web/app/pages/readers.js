import { h } from "../lib/dom.js";
import { ago, NONE, number, typedDecimal } from "../lib/format.js";
import { itemLink, placeLink } from "../lib/links.js";
import { may } from "../lib/session.js";
import { explain } from "../lib/words.js";
import { mainButton } from "../parts/button.js";
import { edit, editButtons, texts } from "../parts/edit.js";
import { choice, decimalField, field, newPlaceField, sideBySide, textField, tick } from "../parts/fields.js";
import { heading } from "../parts/layout.js";
import { listCard } from "../parts/list.js";
import { badge, empty } from "../parts/notes.js";
import { controls } from "../parts/table.js";

/** @typedef {Row<"/v1/readers">} Reader */

/** @param {string} text */
function readAntennas(text) {
  /** @param {string} line */
  const pair = (line) => {
    const [, port, place] = line.match(/^\s*(\d+)\s*[:=]\s*(\S.*)$/) ?? [];
    if (!port) throw new Error(`write each of the antennas like “2: paris/hall”, and not like “${line}”`);
    return [port, place];
  };
  return Object.fromEntries(
    text
      .split("\n")
      .filter((line) => line.trim())
      .map(pair),
  );
}

/** @param {string | undefined} text */
function numberOrNone(text) {
  return text === undefined ? undefined : Number(text);
}

/** @type {import("../parts/edit.js").Editor<"/v1/readers/{name}">} */
const READER = {
  noun: "reader",
  route: "/v1/readers/{name}",
  names: ({ name }) => ({ name }),
  fields: (it, isNew) => [
    isNew && field("Name", "name", { required: true }),
    newPlaceField("Location", "location", { value: it.location }, "Where its reads put a tag."),
    textField(
      "Antennas elsewhere",
      "antennas",
      { value: it.antennas, rows: 2, placeholder: "2: paris/hall-1", "data-type": "new place" },
      "One on each line, with its place.",
    ),
    tick("It is an exit: what it reads leaves the stock", "exit", { value: it.exit }),
    field(
      "Time-out in seconds",
      "timeout_seconds",
      { type: "number", min: 1, value: it.timeout_seconds },
      "A tag that it has not read for this long departs. Leave it blank for never.",
    ),
    field(
      "LLRP address",
      "llrp",
      { value: it.llrp, placeholder: "host:5084" },
      "Leave it blank for a reader that sends by HTTP or MQTT.",
    ),
    field("MQTT topic", "topic", { value: it.topic }),
    field("Edge", "edge", { value: it.edge }, "The edge that connects to it, if the service is not to."),
    sideBySide(
      field("Antennas in use", "enabled_antennas", {
        value: it.enabled_antennas,
        placeholder: "All",
        pattern: "[\\d, ]*",
      }),
      decimalField("Power in dBm", "transmit_power", { value: it.transmit_power }),
      choice("Gen2 session", "session", { "": "Its own", 0: "0", 1: "1", 2: "2", 3: "3" }, it.session ?? ""),
    ),
  ],
  valuesOf: ({
    location,
    antennas,
    exit,
    timeout_seconds,
    llrp,
    topic,
    edge,
    enabled_antennas,
    transmit_power,
    session,
  }) =>
    texts({
      ...{ location, timeout_seconds, llrp, topic, edge, session },
      antennas: Object.entries(antennas ?? {})
        .map(([port, place]) => `${port}: ${place}`)
        .join("\n"),
      exit: exit ? "yes" : null,
      enabled_antennas: enabled_antennas?.join(", "),
      transmit_power: typedDecimal(transmit_power),
    }),
  bodyOf: ({
    location,
    llrp,
    topic,
    edge,
    antennas = "",
    exit,
    timeout_seconds,
    enabled_antennas,
    transmit_power,
    session,
  }) => ({
    ...{ location, llrp, topic, edge },
    antennas: readAntennas(antennas),
    exit: Boolean(exit),
    timeout_seconds: numberOrNone(timeout_seconds),
    enabled_antennas: enabled_antennas?.match(/\d+/g)?.map(Number),
    transmit_power: numberOrNone(transmit_power),
    session: numberOrNone(session),
  }),
};

/** @param {Reader} reader */
function state({ connected, llrp, topic, last_heard_at }) {
  if ((llrp || topic) && !connected) return badge("not connected", "bad");
  // Its topic is subscribed to, which says nothing of the reader itself.
  if (!last_heard_at && !llrp) return badge("not heard yet");
  return connected ? badge(topic ? "subscribed" : "connected", "good") : badge("quiet");
}

/** @param {Reader} reader */
function health(reader) {
  const { slowed, warning, last_error, connected } = reader;
  return [
    state(reader),
    slowed > 0 && [" ", badge("slowed", "warning")],
    warning && h("small", {}, explain(warning)),
    last_error && h("small", {}, connected && "Last trouble: ", explain(last_error)),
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
      { title: "Reads in", cell: places },
      { title: "Last heard", cell: (row) => ago(row.last_heard_at) },
      { title: "Reads", cell: (row) => number(row.reads), style: "number" },
      controls(
        (/** @type {Reader} */ { name }) =>
          may("admin") && editButtons(READER, { name }, name, "What it has read stays in stock."),
      ),
    ],
    keyOf: (row) => row.name,
    empty: () => empty("No readers yet", "Add one that speaks LLRP, or that sends its reads by HTTP or MQTT."),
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
  return [heading("Readers", null, may("admin") && mainButton("Add a reader", () => edit(READER))), all, clashes];
}

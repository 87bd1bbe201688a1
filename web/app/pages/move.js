import { find, send, sendRows } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { counted, explain } from "../lib/format.js";
import { href, itemLink, placeLink } from "../lib/links.js";
import { button, field, form, placeField } from "../parts/form.js";
import { card, columns, heading, tabs } from "../parts/layout.js";
import { table } from "../parts/list.js";
import { empty, toast } from "../parts/notes.js";
import { identify, scanPad } from "../parts/scan-pad.js";

/** @typedef {Awaited<ReturnType<typeof identify>> & { text: string, refusal?: string }} Scanned */

const STORAGE_KEY = "scanned/1";

/** By EPC. They outlast a reload, which a phone does to a tab that was out of sight. */
const scanned = /** @type {Map<string, Scanned>} */ (new Map(JSON.parse(sessionStorage.getItem(STORAGE_KEY) ?? "[]")));
const list = h("div");

function show() {
  sessionStorage.setItem(STORAGE_KEY, JSON.stringify([...scanned]));
  /** @param {Scanned[]} items */
  const drop = (items) => {
    for (const { epc } of items) scanned.delete(epc);
    show();
  };
  const rows = [...scanned.values()].reverse();
  const shown = table(
    [
      {
        title: "Item",
        cell: (row) => [
          row.name,
          h("small", {}, itemLink(row.epc)),
          row.refusal && h("small", { class: "bad" }, row.refusal),
        ],
      },
      { title: "Now in", cell: (row) => (row.location ? placeLink(row.location) : "Not in stock") },
      { title: "", cell: (row) => button("Remove", () => drop([row]), { class: "quiet" }), style: "controls" },
    ],
    rows,
  );
  const clear = rows.length > 0 && button("Clear", () => drop(rows), { class: "quiet" });
  fill(
    list,
    card(
      `${counted(rows.length, "item")} scanned`,
      rows.length ? shown : empty("Scan the items first", "A case or a pallet takes its contents with it."),
      clear,
    ),
  );
}

/** @param {string} text */
async function add(text) {
  const known = await identify(text);
  scanned.set(known.epc, { ...known, text });
  show();
  return null;
}

/**
 * Those that the service refuses stay in the list, with its reason.
 * @param {string} verb
 * @param {(epcs: string[]) => Promise<Schemas["Rejection"][]>} write
 */
async function apply(verb, write) {
  const items = [...scanned.values()];
  if (!items.length) throw new Error("scan at least one item first");
  const refusals = new Map((await write(items.map(({ text }) => text))).map(({ row, reason }) => [row - 1, reason]));
  for (const [index, item] of items.entries()) {
    item.refusal = refusals.get(index);
    if (!item.refusal) scanned.delete(item.epc);
  }
  show();
  return h(
    "p",
    { class: `note ${refusals.size ? "warning" : "good"}` },
    `${counted(items.length - refusals.size, "item")} ${verb}.`,
  );
}

/**
 * @param {string} epc
 * @param {string[]} added
 */
async function pack(epc, added) {
  const held = (await find("/v1/containers/{epc}", { epc }))?.contents ?? [];
  await send("put", "/v1/containers/{epc}", { epc }, { contents: [...held, ...added] });
  return [];
}

/** @type {Record<string, () => Content>} */
const FORMS = {
  move: () =>
    form(placeField("To", "location", { required: true }), "Move them", ({ location }) =>
      apply(
        `moved to ${location}`,
        async (epcs) => (await sendRows("/v1/reads", { location }, { reads: epcs.map((epc) => ({ epc })) })).rejected,
      ),
    ),
  depart: () =>
    form(field("Reason", "reason", { placeholder: "sold" }), "Mark them as departed", ({ reason }) =>
      apply(
        "departed",
        async (epcs) =>
          (await sendRows("/v1/departures", {}, { departures: epcs.map((epc) => ({ epc, reason })) })).rejected,
      ),
    ),
  pack: () =>
    form(
      field("Case or pallet", "container", { required: true }, "Scan its label. They are added to what it holds."),
      "Pack them",
      ({ container = "" }) => apply("packed", (epcs) => pack(container, epcs)),
    ),
};

/** @param {Visit} visit */
export function move({ query }) {
  const given = query.get("epc");
  history.replaceState(null, "", href("move"));
  if (given) add(given).catch((error) => toast(explain(error), "bad"));
  show();
  const chosen = h("div");
  const pad = scanPad(add, 0);
  pad.guard(chosen);
  chosen.addEventListener("submit", () => pad.querySelector("input")?.focus());
  const choices = tabs({ move: "Move", depart: "Depart", pack: "Pack" }, (name) => fill(chosen, FORMS[name]?.()));
  return [
    heading("Move", "Scan the items, and then say where they go."),
    columns([card("Scan", pad), card("Then", chosen, choices)], list),
  ];
}

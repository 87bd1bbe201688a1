// Moving, packing and sending away whatever has been scanned.

import { h, useChanges, useRef } from "../lib/dom.js";
import { counted, number } from "../lib/format.js";
import { itemLink, placeLink, shortEpc } from "../lib/links.js";
import { explain } from "../lib/words.js";
import { rowByRow, send } from "../lib/write.js";
import { quietButton } from "../parts/button.js";
import { confirm } from "../parts/dialog.js";
import { field, newPlaceField } from "../parts/fields.js";
import { form } from "../parts/form.js";
import { card, columns, heading, tabs } from "../parts/layout.js";
import { empty, note, toast } from "../parts/notes.js";
import { scanPad } from "../parts/scan-pad.js";
import { controls, table } from "../parts/table.js";
import { classify } from "../scanner/codes.js";
import { signal } from "../scanner/feedback.js";
import { setValue } from "../scanner/keys.js";
import { dropScans, queue, scans, updateScan } from "../scanner/queue.js";
import { queueScan } from "../scanner/sender.js";

/** @typedef {import("../scanner/queue.js").Scan} Scan */

const LIST = "move";

function scanned() {
  return scans(LIST).filter((it) => it.state === "done");
}

/** @param {Scan} scan */
function isContainer({ contents, epc = "" }) {
  return Boolean(contents) || classify(epc).kind === "container";
}

/** @param {Scan} scan */
function itemsIn({ contents = [] }) {
  return contents.reduce((sum, it) => sum + it.count, 0);
}

/**
 * As in "3 items, and 1 container with 20 items".
 * @param {Scan[]} all
 */
function summary(all) {
  const some = all.filter(({ container }) => !all.some(({ epc }) => epc === container));
  const containers = some.filter(isContainer);
  const [loose, packed] = [some.length - containers.length, containers.reduce((sum, it) => sum + itemsIn(it), 0)];
  const parts = [
    (loose > 0 || !containers.length) && counted(loose, "item"),
    containers.length > 0 && `${counted(containers.length, "container")} with ${counted(packed, "item")}`,
  ];
  return parts.filter(Boolean).join(" and ");
}

/**
 * Those that the service refuses stay, with its reason. So do those scanned meanwhile.
 * @param {Scan[]} all
 * @param {string} verb
 * @param {(codes: string[]) => Promise<Schemas["Rejection"][]>} write
 */
async function apply(all, verb, write) {
  const refusals = new Map((await write(all.map(({ text }) => text))).map(({ row, reason }) => [all[row - 1], reason]));
  for (const [scan, reason] of refusals) if (scan) updateScan(scan, { state: "refused", remark: explain(reason) });
  const done = all.filter((it) => !refusals.has(it));
  dropScans(done);
  return note(refusals.size ? "warning" : "good", `${summary(done)} ${verb}.`);
}

/** @param {Values} values */
function moveTo({ location }) {
  return apply(scanned(), `moved to ${location}`, async (codes) => {
    const body = { reads: codes.map((epc) => ({ epc })) };
    return (await rowByRow(send("post", "/v1/reads", { location }, body))).rejected;
  });
}

/** @type {import("../parts/form.js").Submit} */
async function depart({ reason }) {
  // What is scanned while the question is open is not part of it.
  const asked = scanned();
  const sendAway = async () => {
    await apply(asked, "departed", async (codes) => {
      const body = { departures: codes.map((epc) => ({ epc, reason })) };
      return (await rowByRow(send("post", "/v1/departures", {}, body))).rejected;
    });
  };
  const what = summary(asked);
  confirm(`Send away ${what}?`, "They leave the stock. A later read brings them back.", "Send away", () =>
    sendAway().then(() => toast(`${what} departed.`)),
  );
  return null;
}

/** @type {import("../parts/form.js").Submit} */
async function pack({ container = "" }, element) {
  const { kind, text: epc } = classify(container);
  if (kind !== "container" && kind !== "item") throw new Error(`${container} is not the code of a case or a pallet`);
  const outcome = await apply(scanned(), `packed in ${shortEpc(epc)}`, async (add) => {
    await send("post", "/v1/containers/{epc}/contents", { epc }, { add });
    return [];
  });
  // The next label that is scanned is another pallet's.
  element.reset();
  return outcome;
}

/** @type {Record<string, [label: string, fields: () => Content, submit: import("../parts/form.js").Submit]>} */
const FORMS = {
  move: ["Move them", () => newPlaceField("To", "location", { required: true }), moveTo],
  depart: ["Mark them as departed", () => field("Reason", "reason", { placeholder: "sold" }), depart],
  pack: [
    "Pack them",
    () =>
      field(
        "Case or pallet",
        "container",
        { required: true, "data-takes": "container" },
        "Scan its label. They are added to what it holds.",
      ),
    pack,
  ],
};

/** @param {Scan} scan */
function describe(scan) {
  const { name, epc = "", contents } = scan;
  const held = contents?.map((it) => h("small", {}, `${number(it.count)} × ${it.name}`));
  return [
    name ?? (isContainer(scan) && `Container with ${counted(itemsIn(scan), "item")}`),
    h("small", {}, itemLink(epc)),
    held,
  ];
}

/** @param {{ action: string, choices: Content }} props */
function Move({ action, choices }) {
  useChanges(queue);
  const box = useRef(/** @type {Element | null} */ (null));
  /**
   * @param {string} name
   * @returns {HTMLInputElement | null | undefined}
   */
  const input = (name) => box.current?.querySelector(`[name=${name}]`);

  /** @param {import("../scanner/codes.js").Code} code */
  function take({ kind, text }) {
    const target = kind === "place" ? input("location") : kind === "container" ? input("container") : null;
    if (kind === "place" && !target) throw new Error("a place is of use only for a move");
    // Once a pallet is named, a second label is of a case that goes on it.
    if (!target || (kind === "container" && target.value && target.value !== text))
      return queueScan({ list: LIST, text });
    setValue(target, text);
    signal("good", `${target.dataset.label}: ${text}`);
  }

  const rows = scanned().reverse();
  const isLookingUp = scans(LIST).some((it) => it.state === "waiting");
  const [label = "", fields, submit] = FORMS[action] ?? [];
  const asContainer = (/** @type {Scan} */ row) => () => {
    const target = input("container");
    if (target) setValue(target, row.epc ?? "");
    dropScans([row]);
  };
  const buttons = (/** @type {Scan} */ row) => [
    action === "pack" && quietButton("Pack in this", asContainer(row), shortEpc(row.epc ?? "")),
    quietButton("Remove", () => dropScans([row]), shortEpc(row.epc ?? "")),
  ];
  const list = table(
    [
      { title: "Item", cell: describe },
      {
        title: "Now in",
        cell: (row) => (row.location ? placeLink(row.location) : row.contents ? "No place yet" : "Not in stock"),
      },
      controls(buttons),
    ],
    rows,
    (row) => row.id,
  );
  const clear = () =>
    confirm("Clear the list?", `${summary(rows)} would have to be scanned again.`, "Clear", async () =>
      dropScans(scans(LIST)),
    );
  const chosen = submit && form(fields?.(), label, submit, { key: action, isDisabled: !rows.length || isLookingUp });
  return columns(
    [card("Scan", scanPad({ list: LIST, take })), card("Then", h("div", { ref: box }, chosen), choices)],
    card(
      `${summary(rows)} scanned`,
      rows.length ? list : empty("Scan the items first", "A case or a pallet takes its contents with it."),
      rows.length > 0 && quietButton("Clear", clear),
    ),
  );
}

export function move() {
  const [action, choices] = tabs("action", { move: "Move", depart: "Depart", pack: "Pack" });
  return [heading("Move", "Scan the items, and then say where they go."), h(Move, { action, choices })];
}

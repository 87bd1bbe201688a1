// The part of a stocktake that takes scans. It needs no network, and remembers where its user is.

import { find } from "../lib/api.js";
import { h, useChanges, useLayoutEffect, useState } from "../lib/dom.js";
import { counted } from "../lib/format.js";
import { placePath } from "../lib/places.js";
import { userName } from "../lib/session.js";
import { keep, recall } from "../lib/storage.js";
import { rowByRow, send } from "../lib/write.js";
import { quietButton } from "../parts/button.js";
import { saveRows } from "../parts/csv.js";
import { ask, confirm } from "../parts/dialog.js";
import { newPlaceField, tick } from "../parts/fields.js";
import { card, heading } from "../parts/layout.js";
import { note, toast } from "../parts/notes.js";
import { scanPad } from "../parts/scan-pad.js";
import { signal } from "../scanner/feedback.js";
import { addScan, dropScans, queue, scans } from "../scanner/queue.js";
import { receiveScans } from "../scanner/route.js";
import { queueScan } from "../scanner/sender.js";

/** @typedef {import("../scanner/queue.js").Scan} Scan */
/** @typedef {{ id: string, title: string, location: string, isReceiving: boolean }} Count */
/** @typedef {Count & { place: string, movesFound: boolean }} Remembered */

const keyOf = () => `counting/1/${userName()}`;

/** The open stocktake that this user was last shown on this device. */
export function lastCounted() {
  return /** @type {Remembered | null} */ (recall(keyOf()));
}

/**
 * @param {string} list
 * @param {string} text An item's code.
 */
export function takeBack(list, text) {
  const own = scans(list).filter((it) => (it.text === text || it.epc === text) && !it.isTakeBack);
  const isOnlyHere = own.length > 0 && own.every((it) => it.state === "waiting" && !it.batch);
  // One that may be on its way stays in the queue, and its undoing follows it.
  dropScans(own.filter((it) => !it.batch));
  if (!isOnlyHere) addScan({ list, text, isTakeBack: true });
}

/** @param {{ count: Count }} props */
function Counter({ count }) {
  const { id, location, isReceiving } = count;
  const [{ place, movesFound }, setWhere] = useState(() => {
    const last = lastCounted();
    const where = last?.id === id ? last : { place: location, movesFound: false };
    keep(keyOf(), { ...where, ...count });
    return where;
  });

  /**
   * @param {string} place
   * @param {boolean} movesFound
   */
  function stand(place, movesFound) {
    if (!`${place}/`.startsWith(`${location}/`)) throw new Error(`${place} is not within ${location}`);
    keep(keyOf(), { ...count, place, movesFound });
    setWhere({ place, movesFound });
  }

  /** @param {import("../scanner/codes.js").Code} code */
  function take({ kind, text }) {
    // The next scan may come before this has been shown again.
    const last = lastCounted();
    const where = last?.id === id ? last : { place, movesFound };
    if (kind !== "place") return queueScan({ list: id, text, place: where.place, movesFound: where.movesFound });
    stand(text, where.movesFound);
    signal("good", `You are in ${text}`);
    const warn = () => signal("unexpected", `You are in ${text}, which is a new place`);
    find("/v1/locations/{path}", { path: text }).then((known) => known || warn(), Object);
  }

  const change = () => {
    const fields = [
      newPlaceField(
        "Where you are",
        "location",
        { required: true, value: place },
        "You can also scan a place’s label at any time.",
      ),
      !isReceiving && tick("Also move the expected items that I scan here", "moves", { value: movesFound }),
    ];
    ask("Where are you?", fields, "Save", async ({ location = "", moves }) =>
      stand(placePath(location), Boolean(moves)),
    );
  };
  const effect =
    isReceiving || movesFound
      ? "All that you scan moves here."
      : "Unexpected items move in here. The others stay on their shelves.";
  const where = h(
    "div",
    { class: "where" },
    h("span", {}, "You are in ", h("strong", {}, place), h("small", {}, effect)),
    quietButton("Change", change, "where you are"),
  );
  const pad = scanPad({ list: id, take, top: location, takeBack: (scan) => takeBack(id, scan.epc ?? scan.text) });
  return card("Count", h("div", { class: "fields" }, where, pad));
}

/** @param {Count} count */
export function counter(count) {
  return h(Counter, { key: "counter", count });
}

/** @param {Count} count */
export function countOffline({ id, title, location, isReceiving }) {
  const words =
    "The service is not answering, so its figures cannot be shown. Go on scanning: each scan is kept, and sent later.";
  return [heading(title, location), note("warning", words), counter({ id, title, location, isReceiving })];
}

/** @param {Scan[]} late */
async function recordAsReads(late) {
  const reads = late.map(({ text, at, place }) => ({ epc: text, at, location: place }));
  const { accepted, rejected } = await rowByRow(send("post", "/v1/reads", {}, { reads }));
  dropScans(late.filter((_, index) => !rejected.some(({ row }) => row === index + 1)));
  toast(`${counted(accepted, "scan")} recorded.`);
}

/**
 * What this device has for a stocktake that someone has closed meanwhile.
 * @param {{ id: string }} props
 */
function LateScans({ id }) {
  useChanges(queue);
  useLayoutEffect(() => {
    if (lastCounted()?.id === id) keep(keyOf(), null);
    dropScans(scans(id).filter((it) => it.state === "done"));
    return receiveScans(() => signal("wrong", "This stocktake is closed, so that was not counted."));
  }, []);
  const all = scans(id).filter((it) => it.state !== "done");
  const late = all.filter((it) => !it.isTakeBack);
  const save = () =>
    saveRows("Uncounted scans", [["epc", "location", "at"], ...late.map((it) => [it.text, it.place, it.at])]);
  const dismiss = () =>
    confirm("Dismiss these scans?", "Their items stay as the stocktake left them.", "Dismiss", async () =>
      dropScans(all),
    );
  const words = `${counted(all.length, "scan")} on this device came too late, and did not count. As reads, they bring back what was written off.`;
  const buttons = [
    quietButton("Record them as reads", () => recordAsReads(late)),
    quietButton("Save them", save),
    quietButton("Dismiss", dismiss),
  ];
  return all.length > 0 && note("bad", words, buttons);
}

/** @param {string} id */
export function lateScans(id) {
  return h(LateScans, { id });
}

// The scans that this browser holds. Each is stored as it is made, so it outlives a reload, a lost
// network and a sign-in. It belongs to the user who made it, and no one else sees or sends it.

import { now } from "../lib/api.js";
import { Changes } from "../lib/dom.js";
import { userName } from "../lib/session.js";
import { keep, recall, watch } from "../lib/storage.js";
import { newKey } from "../lib/write.js";

const KIND = "scan/1/";

/**
 * @typedef {object} Scan
 * @property {string} id They sort by time.
 * @property {string} user
 * @property {string} list `move`, or a stocktake's id.
 * @property {string} text As it was scanned, with its lot and expiry.
 * @property {string} at
 * @property {"waiting" | "done" | "refused"} state
 * @property {string} [place] Where its user was.
 * @property {boolean} [movesFound] Whether an item that was expected moves to that place too.
 * @property {boolean} [isTakeBack] It undoes an earlier scan of its text.
 * @property {string} [batch] The key under which it may have reached the service.
 * @property {import("./feedback.js").Verdict} [verdict]
 * @property {string} [remark] Why it was refused, or what it was found to be.
 * @property {string} [epc]
 * @property {string | null} [name] That of its product.
 * @property {string | null} [location] Where it is booked.
 * @property {string | null} [container] What it is packed in.
 * @property {Contents} [contents]
 */

/** @typedef {{ name: string, count: number }[]} Contents The items within a container, by product. */

/** @type {Map<string, Scan>} */
const all = new Map();
let lastNumber = 0;

export const queue = new Changes();

watch(KIND, (key) => {
  const scan = /** @type {Scan | null} */ (recall(key));
  if (scan) all.set(scan.id, scan);
  else all.delete(key.slice(KIND.length));
  queue.tell();
});

/**
 * This user's, the oldest first.
 * @param {string} [list]
 */
export function scans(list) {
  return [...all.values()].filter((it) => it.user === userName() && (!list || it.list === list));
}

/**
 * How many scans for a list wait here, whoever made them.
 * @param {string} list
 */
export function unsent(list) {
  return [...all.values()].filter((it) => it.list === list && it.state === "waiting");
}

/** @param {Pick<Scan, "list" | "text"> & Partial<Scan>} given */
export function addScan(given) {
  lastNumber = Math.max(lastNumber + 1, Date.now());
  const id = `${lastNumber}-${newKey().split("-")[0]}`;
  /** @type {Scan} */
  const scan = { id, user: userName(), at: new Date(now()).toISOString(), state: "waiting", ...given };
  if (!keep(KIND + id, scan)) throw new Error("this browser has no room to keep the scan, so it was not counted");
  all.set(id, scan);
  queue.tell();
  return scan;
}

/**
 * It does nothing to one that has been dropped.
 * @param {Scan} scan
 * @param {Partial<Scan>} changes
 */
export function updateScan({ id }, changes) {
  const scan = all.get(id);
  if (scan) keep(KIND + id, Object.assign(scan, changes));
  queue.tell();
}

/** @param {Scan[]} some */
export function dropScans(some) {
  for (const { id } of some) if (all.delete(id)) keep(KIND + id, null);
  queue.tell();
}

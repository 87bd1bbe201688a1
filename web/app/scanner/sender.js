// Sends the queue's scans in their order, whichever page is shown, and tries again until each is answered.

import { find, get, isRefusal, request, within } from "../lib/api.js";
import { counted } from "../lib/format.js";
import { shortEpc } from "../lib/links.js";
import { session } from "../lib/session.js";
import { explain } from "../lib/words.js";
import { encoded, newKey, rowByRow, writes } from "../lib/write.js";
import { toast } from "../parts/notes.js";
import { signal } from "./feedback.js";
import { addScan, dropScans, queue, scans, updateScan } from "./queue.js";

/** @typedef {import("./queue.js").Scan} Scan */

/** The service says what it found of so many. */
const MAX_BATCH = 100;
const MAX_WAIT_SECONDS = 10;
const RETRY_MILLISECONDS = 2000;
/** A scan that has no answer by now is signalled as waiting, and its answer is then only shown. */
const PATIENCE_MILLISECONDS = 700;
/** Of a stocktake's scans that have been counted, so many stay for taking back. */
const MAX_KEPT_DONE = 20;

/** @type {Map<string, number>} The scans whose user is still waiting for a sign, with their timers. */
const unsignalled = new Map();
let [isSending, retry] = [false, 0];

/**
 * Queues a scan, and gives its user a sign once its fate is known.
 * @param {Parameters<typeof addScan>[0]} given
 */
export function queueScan(given) {
  const same = scans(given.list).findLast((it) => it.text === given.text && it.state !== "refused");
  if (same?.state === "waiting" && !same.isTakeBack && same.place === given.place) {
    return signal("repeated", "Scanned already");
  }
  const { id } = addScan(given);
  const wait = () => unsignalled.delete(id) && signal("waiting", "Kept, and not sent yet");
  unsignalled.set(id, setTimeout(wait, PATIENCE_MILLISECONDS));
}

/**
 * @param {Scan} scan
 * @param {Partial<Scan> & Pick<Scan, "verdict" | "remark">} found
 */
function settle(scan, found) {
  const { verdict = "good", remark, name, epc } = found;
  updateScan(scan, { state: verdict === "wrong" ? "refused" : "done", batch: undefined, ...found });
  clearTimeout(unsignalled.get(scan.id));
  const what = name ?? (epc && shortEpc(epc));
  if (unsignalled.delete(scan.id) || verdict === "wrong") signal(verdict, [remark, what].filter(Boolean).join(": "));
}

/**
 * @param {Scan} scan
 * @param {Schemas["CountedScan"]} found
 * @returns {Pick<Scan, "verdict" | "remark">}
 */
function verdictOf({ place }, { expected, repeated, contents }) {
  if (repeated) return { verdict: "repeated", remark: `Scanned already${expected ? "" : `, and now in ${place}`}` };
  const held = contents == null ? "" : `, with ${counted(contents, "item")}`;
  if (expected) return { verdict: "good", remark: `Found${held}` };
  return { verdict: "unexpected", remark: `Unexpected${held}` };
}

/**
 * Those that go in one request. After a lost answer they are the same ones, under the same key.
 * @param {Scan} first
 * @param {Scan[]} waiting
 */
function batchOf(first, waiting) {
  if (first.batch) return waiting.filter((it) => it.batch === first.batch);
  /** @param {Scan} it */
  const isAlike = (it) => it.list === first.list && it.movesFound === first.movesFound && !it.isTakeBack;
  const end = first.isTakeBack ? 1 : waiting.findIndex((it) => !isAlike(it));
  const [batch, key] = [waiting.slice(0, Math.min(end < 0 ? waiting.length : end, MAX_BATCH)), newKey()];
  for (const scan of batch) updateScan(scan, { batch: key });
  return batch;
}

/**
 * @param {Scan} first
 * @param {Scan[]} batch
 */
async function count({ list: id, text, batch: key = "", isTakeBack, movesFound }, batch) {
  const headers = { "idempotency-key": key };
  if (isTakeBack) {
    const options = { ...within(MAX_WAIT_SECONDS), method: "DELETE", headers };
    await request("/v1/stocktakes/{id}/reads/{epc}", { id, epc: text }, options);
    return dropScans(batch);
  }
  const reads = batch.map(({ text, at, place }) => ({ epc: text, at, location: place }));
  const options = { ...within(MAX_WAIT_SECONDS), method: "POST", ...encoded({ reads }, headers) };
  const asking = request("/v1/stocktakes/{id}/reads", { id, moves: movesFound ? "all" : "unexpected" }, options);
  const { rejected, warnings = [], scans: found = [] } = await rowByRow(asking.then(({ text }) => JSON.parse(text)));
  for (const [index, scan] of batch.entries()) {
    const refusal = rejected.find(({ row }) => row === index + 1);
    const good = refusal ? undefined : found.shift();
    if (good) settle(scan, { ...verdictOf(scan, good), epc: good.epc, name: good.name });
    else settle(scan, { verdict: "wrong", remark: explain(refusal?.reason) });
  }
  for (const warning of warnings) toast(explain(warning), "warning");
  const done = scans(id).filter((it) => it.state === "done");
  dropScans(done.slice(0, -MAX_KEPT_DONE));
}

/**
 * The items within a container, at any depth.
 * @param {string} epc
 * @returns {Promise<Schemas["Item"][]>}
 */
async function itemsWithin(epc) {
  const { items } = await get("/v1/containers/{epc}/contents", { epc, limit: 10_000 }, within(MAX_WAIT_SECONDS));
  const deeper = await Promise.all(items.filter((it) => it.is_container).map((it) => itemsWithin(it.epc)));
  return [...items.filter((it) => !it.epc.includes(":sscc:") && !it.epc.startsWith("(00)")), ...deeper.flat()];
}

/** @param {string} epc */
async function contentsOf(epc) {
  const byProduct = Map.groupBy(await itemsWithin(epc), (it) => it.product);
  /** @param {[string | null | undefined, unknown[]]} group */
  const named = async ([gtin, items]) => {
    const product = gtin ? await find("/v1/products/{gtin}", { gtin }, within(MAX_WAIT_SECONDS)) : null;
    return { name: product?.name ?? gtin ?? "No product", count: items.length };
  };
  return Promise.all([...byProduct].map(named));
}

/**
 * A scan for a move changes nothing yet, and is only looked up.
 * @param {Scan} scan
 */
async function identify(scan) {
  const { items } = await get("/v1/lookup", { q: scan.text }, within(MAX_WAIT_SECONDS));
  const [match, product] = ["item", "product"].map((kind) => items.find((it) => it.kind === kind));
  if (!match && product) return settle(scan, { verdict: "wrong", remark: "A product’s code names no single item." });
  const epc = match?.id ?? scan.text;
  const item =
    (await find("/v1/items/{epc}", { epc }, within(MAX_WAIT_SECONDS))) ??
    (await find("/v1/containers/{epc}", { epc }, within(MAX_WAIT_SECONDS)));
  const contents = item?.is_container ? await contentsOf(epc) : undefined;
  const found = { epc, name: match?.name, location: item?.location, container: item?.container, contents };
  const isKnown = item?.location || (item?.status === "unseen" && contents?.length);
  const twin = scans(scan.list).find((it) => it.epc === epc && it.state === "done");
  if (!twin)
    return settle(scan, {
      ...found,
      verdict: isKnown ? "good" : "unexpected",
      remark: match?.warning ?? (isKnown ? "Added" : "Not in stock"),
    });
  settle(scan, { ...found, verdict: "repeated", remark: "Scanned already" });
  // The longer code may have a lot and an expiry in it.
  updateScan(twin, { ...found, text: scan.text.length > twin.text.length ? scan.text : twin.text });
  dropScans([scan]);
}

async function sendAll() {
  while (session.user && !session.isEnded) {
    const waiting = scans().filter((it) => it.state === "waiting");
    const [first] = waiting;
    if (!first) return;
    const batch = first.list === "move" ? [first] : batchOf(first, waiting);
    try {
      await (first.list === "move" ? identify(first) : count(first, batch));
    } catch (error) {
      if (!isRefusal(error)) throw error;
      for (const scan of batch) settle(scan, { verdict: "wrong", remark: explain(error) });
    }
    if (first.list !== "move") writes.tell();
  }
}

function sendSoon() {
  if (isSending) return;
  isSending = true;
  clearTimeout(retry);
  const again = () => {
    retry = setTimeout(sendSoon, RETRY_MILLISECONDS);
  };
  // Not within the change to the queue that called it.
  Promise.resolve()
    .then(sendAll)
    .catch(again)
    .finally(() => {
      isSending = false;
    });
}

export function startSending() {
  queue.listen(sendSoon);
  session.changes.listen(sendSoon);
  addEventListener("online", sendSoon);
}

// Sends each scan where it belongs: to a field that asks for its kind, to the page's scan pad, or else
// to the page of what it names.

import { get, within } from "../lib/api.js";
import { go, here } from "../lib/links.js";
import { may, session } from "../lib/session.js";
import { explain } from "../lib/words.js";
import { matches } from "../shell/matches.js";
import { classify } from "./codes.js";
import { signal } from "./feedback.js";
import { focusedField, listenForScans, setValue } from "./keys.js";
import { startSending } from "./sender.js";

/** @typedef {import("./codes.js").Code} Code */
/** @typedef {import("./keys.js").Field} Field */

export const LOOKUP_SECONDS = 10;
const POLL_MILLISECONDS = 50;

/** @type {((code: Code) => unknown) | null} */
let receiver = null;
/** @type {Promise<unknown>} */
let turn = Promise.resolve();

const pause = () => new Promise((wake) => setTimeout(wake, POLL_MILLISECONDS));

/**
 * Has the page take the scans, until what this returns is called.
 * @param {(code: Code) => unknown} take
 */
export function receiveScans(take) {
  receiver = take;
  return () => {
    if (receiver === take) receiver = null;
  };
}

export function hasReceiver() {
  return receiver !== null;
}

/**
 * The one place that a shelf's own label names, such as `A014` for `paris/hall/a014`.
 * @param {string} word
 * @param {string} [top] It is looked for only beneath this.
 */
export async function placeCalled(word, top = "") {
  const name = word.toLowerCase();
  const { items } = await get("/v1/locations", { q: name.split("/").at(-1), limit: 1000 }, within(LOOKUP_SECONDS));
  const paths = items.map((it) => it.location).filter((it) => `/${it}`.endsWith(`/${name}`));
  const [only, other] = paths.filter((it) => !top || `${it}/`.startsWith(`${top}/`));
  return other ? undefined : only;
}

/**
 * @param {Field} field
 * @param {Code} code
 */
async function fillIn(field, { kind, text }) {
  setValue(field, text);
  if (kind === "product") {
    const { items } = await get("/v1/lookup", { q: text }, within(LOOKUP_SECONDS));
    setValue(field, items.find((it) => it.kind === "product")?.id ?? text);
  }
  if (kind === "word") setValue(field, (await placeCalled(text)) ?? text);
  signal("good", `${field.dataset.label}: ${field.value}`);
}

/** @param {Code} code */
async function open({ text, kind }) {
  const { exact } = await matches(text, kind);
  if (!exact) throw new Error(`nothing is known as ${text}`);
  signal("good", exact.name ?? exact.id);
  go(exact.address);
}

/**
 * @param {Field | null} field
 * @param {Code} code
 */
function takes(field, { kind }) {
  const kinds = field?.dataset.takes?.split(" ") ?? [];
  return kinds.includes(kind) || (kind === "word" && kinds.includes("place") && !receiver);
}

/**
 * @param {Code} code
 * @param {Field | null} focused
 */
async function deliver(code, focused) {
  // The page that is coming may be one that takes scans.
  while (!receiver && document.querySelector(".shell:not([hidden]) main[aria-busy] .page:empty")) await pause();
  const dialog = document.querySelector("dialog[open]:has(form)");
  const offered = [.../** @type {NodeListOf<Field>} */ (dialog?.querySelectorAll("[data-takes]") ?? [])];
  const fitting = offered.filter((it) => takes(it, code));
  const field = takes(focused, code) ? focused : (fitting.find((it) => !it.value) ?? fitting[0]);
  if (field) return fillIn(field, code);
  if (receiver) return receiver(code);
  if (session.isEnded) throw new Error("sign in first");
  if (here().page === "stocktakes" && here().id && may("staff")) throw new Error("that was not counted; try again");
  if (dialog) throw new Error("nothing in this form takes that code");
  return open(code);
}

/**
 * @param {string | Code} scanned
 * @param {Field | null} focused
 */
export function routeScan(scanned, focused = null) {
  const code = typeof scanned === "string" ? classify(scanned) : scanned;
  // In turn, so that no item overtakes the label of its shelf while that is looked up.
  turn = turn.then(() => deliver(code, focused)).catch((error) => signal("wrong", explain(error)));
}

export function startScanner() {
  startSending();
  listenForScans((code, restore) => {
    const field = focusedField();
    const isFreeText = field && !field.dataset.takes && !field.dataset.type && /^(text|url)$/.test(field.type);
    if (code.kind === "word" && (field?.matches("[type=password], [type=search], textarea") ?? false)) return false;
    // A lot's or a SKU's label belongs in a field of text. Only its Enter is held back.
    if (code.kind === "word" && isFreeText) return true;
    if (field?.matches("[data-takes=text]")) return true;
    restore();
    routeScan(code, field?.matches("[role=combobox]") ? null : field);
    return true;
  });
}

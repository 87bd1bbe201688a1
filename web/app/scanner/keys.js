// Tells a keyboard-wedge scanner's keys from a person's, whatever has the focus.
//
// Keys go to the focused field as they come. If Enter then shows them to have been a scan, the field is
// put back as it was. A scan is what came too fast for a person, or what is plainly a code.

import { classify } from "./codes.js";

/** Ends a field of no fixed length. A scanner types it as Ctrl+], which a browser would drop. */
const SEPARATOR = "\u001d";
const MAX_MEAN_GAP_MILLISECONDS = 50;
/** Digits with a good check digit are less likely to be typed, so they may come more slowly. */
const MAX_PRODUCT_GAP_MILLISECONDS = 100;
/** A person pauses for longer than this between typing and scanning. */
const MIN_PAUSE_MILLISECONDS = 300;
const MAX_SILENCE_MILLISECONDS = 2000;
const MIN_LENGTH = 3;
const OPENING = /^(\][A-Za-z]\w|urn:epc:|LOC:|\(0[01]\)|00\d{18}$)/;
/** What cannot be the end of a longer code: it has its own start, or is a tag of the usual 96 bits. */
const WHOLE = new RegExp(`${OPENING.source}|^3[0-9a-fA-F]{23}$`);
const MIN_BARCODE_DIGITS = 12;
const MODIFIERS = ["Shift", "Control", "Alt", "AltGraph", "Meta", "CapsLock", "Unidentified", "Process"];

/** @typedef {HTMLInputElement | HTMLTextAreaElement | HTMLSelectElement} Field */
/** @typedef {{ text: string, at: number, before: string }} Stroke With its field's value before it. */

/** @type {Stroke[]} */
let strokes = [];

/** @returns {Field | null} */
export function focusedField() {
  const focused = /** @type {Field | null} */ (document.activeElement);
  return focused?.matches("input:not([type=checkbox], [type=file]), textarea, select") ? focused : null;
}

/**
 * @param {Field} field
 * @param {string} value
 */
export function setValue(field, value) {
  field.value = value;
  field.dispatchEvent(new Event("input", { bubbles: true }));
}

/**
 * @param {Stroke[]} some
 * @param {number} end The time of the key that ended them.
 * @param {Element | null} field Where they would be typing.
 */
function asScan(some, end, field) {
  const typed = some.map((it) => it.text).join("");
  const [code, before] = [classify(typed), some[0]?.before ?? ""];
  const gap = (end - (some[0]?.at ?? end)) / some.length;
  const isFast = gap < MAX_MEAN_GAP_MILLISECONDS;
  // No quantity or price is as long as a barcode, and none that is shorter is meant as a shelf's label.
  if (field?.matches("[type=number], [data-type=decimal]") && /^[\d.,]*$/.test(typed)) {
    const isBarcode = typed.length >= MIN_BARCODE_DIGITS || (code.kind === "product" && isFast);
    return isBarcode ? { typed, code, before } : null;
  }
  const isPlain = code.kind === "product" ? gap < MAX_PRODUCT_GAP_MILLISECONDS : code.kind !== "word";
  // Slow keys after others that are in the field are the end of what a person has been typing.
  const isScan = !field || isFast || (isPlain && (!before || WHOLE.test(typed) || code.kind === "product"));
  return isScan && code.text.length >= MIN_LENGTH ? { typed, code, before } : null;
}

/**
 * The first of them with which a code plainly starts, or else the first of all.
 * @param {Stroke[]} all
 */
function opening(all) {
  const texts = all.map((it) => it.text);
  return Math.max(
    0,
    texts.findIndex((_, index) => OPENING.test(texts.slice(index).join(""))),
  );
}

/**
 * @param {number} end
 * @param {Element | null} field
 */
function finish(end, field) {
  const all = strokes;
  strokes = [];
  const afterPause = all.findLastIndex((it, index) => it.at - (all[index - 1]?.at ?? 0) > MIN_PAUSE_MILLISECONDS);
  const afterInsertion = all.findLastIndex((it, index) => it.text.length > 1 && index < all.length - 1) + 1;
  const [last, whole, opened] = [Math.max(afterPause, afterInsertion), 0, opening(all)].map((start) =>
    asScan(all.slice(start), end, field),
  );
  // A wireless scanner may stall in the middle of a code, and a scan may follow typing with no pause.
  const readings = last && WHOLE.test(last.typed) ? [last] : [whole, opened, last];
  return readings.find((it) => it && it.code.kind !== "word") ?? last ?? whole;
}

/**
 * @param {string} text
 * @param {number} at
 */
function note(text, at) {
  if (at - (strokes.at(-1)?.at ?? at) > MAX_SILENCE_MILLISECONDS) strokes = [];
  strokes.push({ text, at, before: focusedField()?.value ?? "" });
}

/** Whether keys are coming just now. */
export function isScanning() {
  return strokes.length > 1;
}

/**
 * @param {(code: import("./codes.js").Code, restore: () => void) => boolean} take
 *   `restore` takes the scan out of the focused field. False leaves its keys as typing.
 */
export function listenForScans(take) {
  /** @param {KeyboardEvent} event */
  const onkeydown = (event) => {
    const [{ key, timeStamp }, field] = [event, focusedField()];
    const isShortcut = event.metaKey || (event.ctrlKey && !event.altKey);
    if ((event.ctrlKey && key === "]") || key === SEPARATOR) {
      event.preventDefault();
      note(SEPARATOR, timeStamp);
    } else if ([...key].length === 1 && !isShortcut) {
      const isFollowing = timeStamp - (strokes.at(-1)?.at ?? -Infinity) < MIN_PAUSE_MILLISECONDS;
      // A space within a scan would press the focused button.
      if (!field && isFollowing) event.preventDefault();
      if (key !== " " || isFollowing || field) note(key, timeStamp);
    } else if (key === "Enter" || key === "Tab") {
      const isRecent = timeStamp - (strokes.at(-1)?.at ?? 0) < MAX_SILENCE_MILLISECONDS;
      const scan = finish(timeStamp, field ?? (key === "Tab" ? document.body : null));
      if (!scan || !isRecent || !take(scan.code, () => field && setValue(field, scan.before))) return;
      event.preventDefault();
      event.stopPropagation();
    } else if (!MODIFIERS.includes(key)) strokes = [];
  };
  addEventListener("keydown", onkeydown, { capture: true });
  // A phone's own scanner may put in its whole text at once, with no keys.
  addEventListener("beforeinput", ({ inputType, data, timeStamp }) => {
    if (inputType === "insertText" && data && [...data].length > 1) note(data, timeStamp);
  });
  addEventListener("pointerdown", () => {
    strokes = [];
  });
}

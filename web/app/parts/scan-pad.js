// The part of a page that takes its scans, and shows those that are waiting or were refused.

import { find, get, within } from "../lib/api.js";
import { h, useChanges, useLayoutEffect, useRef } from "../lib/dom.js";
import { counted } from "../lib/format.js";
import { shortEpc } from "../lib/links.js";
import { openCamera } from "../scanner/camera.js";
import { classify } from "../scanner/codes.js";
import { dropScans, queue, scans, updateScan } from "../scanner/queue.js";
import { LOOKUP_SECONDS, placeCalled, receiveScans, routeScan } from "../scanner/route.js";
import { button, quietButton } from "./button.js";
import { badge } from "./notes.js";

/** @typedef {import("../scanner/codes.js").Code} Code */
/** @typedef {import("../scanner/queue.js").Scan} Scan */

const MAX_LINES = 8;

/** @type {Record<string, Parameters<typeof badge>[1]>} */
const TONES = { good: "good", unexpected: "unexpected", repeated: "warning" };

/**
 * A word is a shelf's own label, or a short tag that is known. Anything else would become an item by mistake.
 * @param {Code} code
 * @param {string} [top] The place that shelves must be within.
 * @returns {Promise<Code>}
 */
async function resolve({ text }, top) {
  const place = await placeCalled(text, top).catch(() => undefined);
  if (place) return { kind: "place", text: place };
  const found = await get("/v1/lookup", { q: text }, within(LOOKUP_SECONDS)).catch(() => {
    throw new Error(`${text} is no item’s code, and cannot be looked up just now`);
  });
  const { kind, id: epc } = found.items[0] ?? {};
  if (kind === "product") return { kind, text };
  if (kind === "item" && (await find("/v1/items/{epc}", { epc }, within(LOOKUP_SECONDS)))) return { kind, text };
  throw new Error(`${text} is neither an item nor a known place`);
}

/**
 * @param {Scan} scan
 * @param {((scan: Scan) => unknown) | undefined} takeBack
 */
function line(scan, takeBack) {
  const { id, state, verdict = "", remark, name, epc, text, isTakeBack } = scan;
  const code = epc ? shortEpc(epc) : text;
  const what = h("span", {}, name, h("small", { class: "code" }, code), state === "refused" && h("small", {}, remark));
  const undo =
    takeBack && !isTakeBack && verdict !== "repeated" && quietButton("Take back", () => takeBack(scan), code);
  const sign =
    state === "refused"
      ? [
          quietButton("Try again", () => updateScan(scan, { state: "waiting" }), code),
          quietButton("Dismiss", () => dropScans([scan]), code),
        ]
      : [badge(state === "done" ? (remark ?? "") : isTakeBack ? "Taking back" : "Waiting", TONES[verdict]), undo];
  return h(
    "li",
    { key: id, class: state === "refused" ? "note bad" : state },
    what,
    h("span", { class: "actions" }, sign),
  );
}

/**
 * @typedef {object} Pad
 * @property {string} list
 * @property {(code: Code) => unknown} take It gets no word and no product.
 * @property {string} [top] The place that shelves must be within.
 * @property {(scan: Scan) => unknown} [takeBack] With it, scans that are done are shown too.
 */

/** @param {Pad} pad */
function ScanPad(pad) {
  useChanges(queue);
  const latest = useRef(pad);
  latest.current = pad;
  /** @param {Code} scanned */
  const receive = async (scanned) => {
    const code = scanned.kind === "word" ? await resolve(scanned, latest.current.top) : scanned;
    if (code.kind === "product") throw new Error("a product’s code names no single item");
    return latest.current.take(code);
  };
  useLayoutEffect(() => receiveScans(receive), []);

  /** @param {string} typed */
  const enter = (typed) => {
    for (const text of typed.split(/[\r\n]+/).filter((it) => it.trim())) routeScan(classify(text));
  };
  /** @param {SubmitEvent & { target: HTMLFormElement }} event */
  const onsubmit = (event) => {
    event.preventDefault();
    enter(String(new FormData(event.target).get("code")));
    event.target.reset();
  };
  /** @param {ClipboardEvent} event */
  const onpaste = (event) => {
    const text = event.clipboardData?.getData("text") ?? "";
    if (!text.includes("\n")) return;
    event.preventDefault();
    enter(text);
  };
  const plain = { autocomplete: "off", autocapitalize: "none", spellcheck: false, enterkeyhint: "send" };
  const own = { name: "code", "aria-label": "Scan", placeholder: "Scan, or type a code", "data-takes": "none" };
  const input = h("div", { class: "field" }, h("input", { ...plain, ...own, onpaste }));

  const all = scans(pad.list).reverse();
  const [refused = [], waiting = []] = ["refused", "waiting"].map((state) => all.filter((it) => it.state === state));
  const others = all.filter((it) => it.state === "waiting" || (it.state === "done" && pad.takeBack));
  const lines = [...refused.slice(0, MAX_LINES), ...others.slice(0, MAX_LINES)].map((it) => line(it, pad.takeBack));
  return h(
    "div",
    {},
    h("form", { class: "inline", onsubmit }, input, h("button", {}, "Add"), button("Camera", openCamera)),
    waiting.length > MAX_LINES && h("small", {}, `${counted(waiting.length, "scan")} are waiting.`),
    h("ul", { class: "scans" }, lines),
  );
}

/** @param {Pad} pad */
export function scanPad(pad) {
  return h(ScanPad, { ...pad });
}

// A field for scanning one item after another. It is cleared at once, so no scan waits for the last.

import { find, get } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { explain } from "../lib/format.js";
import { keepSeparator, onStrayKey } from "../lib/scan.js";
import { button } from "./form.js";
import { badge, toast } from "./notes.js";

/** How a scan looks when it has been typed after something else. */
const TRAILING_SCAN = /(\][A-Za-z]\d.+|urn:epc:.+|https?:\/\/.+|\(0[01]\).+|[0-9A-Fa-f]{24})$/;
const BUZZ_MILLISECONDS = 200;

/**
 * What the stock knows of a scanned item.
 * @param {string} text
 */
export async function identify(text) {
  const [item, matches] = await Promise.all([
    find("/v1/items/{epc}", { epc: text }),
    get("/v1/lookup", { q: text, limit: 1 }),
  ]);
  const [match, product] = ["item", "product"].map((kind) => matches.items.find((it) => it.kind === kind));
  if (product && !match) throw new Error("this is a product’s code, which names no single item");
  if (match?.warning) toast(match.warning, "bad");
  return { epc: item?.epc ?? match?.id ?? text, name: match?.name, location: item?.location };
}

/**
 * @param {(text: string) => Promise<Content>} take What it returns is shown as that scan's line.
 * @param {number} kept How many such lines stay. One that failed stays until it is dealt with.
 */
export function scanPad(take, kept) {
  const lines = h("ul", { class: "scans", "aria-live": "polite" });
  const input = h("input", {
    autofocus: true,
    autocomplete: "off",
    autocapitalize: "none",
    spellcheck: "false",
    enterkeyhint: "send",
    "aria-label": "Scan",
    placeholder: "Scan, or type an EPC",
  });

  /**
   * @param {string} text
   * @param {HTMLElement} line
   */
  async function handle(text, line) {
    const code = h("span", { class: "code" }, text);
    fill(line, code, badge("sending"));
    try {
      fill(line, await take(text)).className = "done";
      for (const old of [...lines.querySelectorAll(".done")].slice(kept)) old.remove();
    } catch (error) {
      const choices = [
        button("Try again", () => handle(text, line), { class: "quiet" }),
        button("Dismiss", () => line.remove(), { class: "quiet" }),
      ];
      fill(
        line,
        h("span", {}, code, h("small", {}, explain(error))),
        h("span", { class: "actions" }, choices),
      ).className = "note bad";
      navigator.vibrate?.(BUZZ_MILLISECONDS);
    }
  }

  /** @param {string} typed */
  function enter(typed) {
    input.value = "";
    for (const text of typed
      .split(/[\r\n]+/)
      .map((line) => line.trim())
      .filter(Boolean)) {
      handle(text, lines.insertBefore(h("li"), lines.firstChild));
    }
  }

  input.addEventListener("keydown", (event) => keepSeparator(event, input));
  input.addEventListener("paste", (event) => {
    const text = event.clipboardData?.getData("text") ?? "";
    if (!text.includes("\n")) return;
    event.preventDefault();
    enter(text);
  });
  /** @param {SubmitEvent} event */
  const onsubmit = (event) => {
    event.preventDefault();
    enter(input.value);
    input.focus();
  };
  /**
   * Takes the scans that land in an element's fields by mistake.
   * @param {HTMLElement} element
   */
  const guard = (element) =>
    element.addEventListener("keydown", (event) => {
      const field = event.target;
      if (event.key !== "Enter" || !(field instanceof HTMLInputElement) || field.name === "container") return;
      const scan = field.value.match(TRAILING_SCAN)?.[0] ?? "";
      if (!scan && field.form) return;
      event.preventDefault();
      field.value = field.value.slice(0, field.value.length - scan.length);
      enter(scan);
      input.focus();
    });
  onStrayKey(input);
  const pad = h(
    "div",
    {},
    h("form", { class: "inline", onsubmit }, h("div", { class: "field" }, input), h("button", {}, "Add")),
    lines,
  );
  return Object.assign(pad, { guard });
}

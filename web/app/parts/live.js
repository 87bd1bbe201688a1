// A part of a page that is loaded, and perhaps loaded again and again.

import { fill, h } from "../lib/dom.js";
import { failure } from "./notes.js";

/**
 * @param {() => Promise<Content>} render
 * @param {number} [seconds] How often it is loaded again, for as long as it is on the page.
 */
export function live(render, seconds) {
  const element = h("div", { class: "live", "aria-busy": "true" });
  let latest = 0;
  let shown = "";

  /** @param {boolean} mayWait Whether to leave it be while someone is using it. */
  async function load(mayWait) {
    const turn = ++latest;
    const content = h("div", {}, await render().catch((error) => failure(error, refresh)));
    const isInUse = element.matches(":has(:focus-visible, :active)") || getSelection()?.type === "Range";
    if (turn !== latest || (mayWait && (isInUse || content.innerHTML === shown))) return;
    shown = content.innerHTML;
    fill(element, [...content.childNodes]).removeAttribute("aria-busy");
  }

  function refresh() {
    return load(false);
  }

  async function repeat() {
    while (seconds) {
      await new Promise((wake) => setTimeout(wake, seconds * 1000));
      if (!element.isConnected) return;
      if (!document.hidden) await load(true);
    }
  }

  refresh().then(repeat);
  return Object.assign(element, { refresh });
}

// A button that waits for its work, and says why that failed.

import { h, useRef, useState } from "../lib/dom.js";
import { explain } from "../lib/words.js";
import { DoneAlready } from "../lib/write.js";
import { toast } from "./notes.js";

/**
 * Whether some work is under way, and a way to start it that does nothing meanwhile. Disabling its
 * control would lose the keyboard's focus.
 * @returns {[isBusy: true | null, run: (work: () => Promise<unknown>) => Promise<void>]}
 */
export function useWork() {
  const [[isBusy, setBusy], running] = [useState(false), useRef(false)];
  /** @param {() => Promise<unknown>} work */
  async function run(work) {
    if (running.current) return;
    running.current = true;
    setBusy(true);
    await work();
    running.current = false;
    setBusy(false);
  }
  return [isBusy || null, run];
}

/** @param {{ action: () => unknown, attributes: Attributes, children?: Content }} props */
function Button({ action, attributes, children }) {
  const [isBusy, run] = useWork();
  const act = () =>
    Promise.resolve()
      .then(action)
      .catch((error) => toast(explain(error), error instanceof DoneAlready ? "warning" : "bad"));
  return h("button", { type: "button", ...attributes, "aria-busy": isBusy, onclick: () => run(act) }, children);
}

/**
 * @param {string} label
 * @param {() => unknown} action
 * @param {Attributes} attributes
 */
export function button(label, action, attributes = {}) {
  return h(Button, { action, attributes }, label);
}

/**
 * For a row of a table or the top of a card.
 * @param {string} label
 * @param {() => unknown} action
 * @param {string} [about] What it acts on, for those who cannot see its row.
 */
export function quietButton(label, action, about) {
  return button(label, action, { class: "quiet", "aria-label": about && `${label}: ${about}` });
}

/**
 * @param {string} label
 * @param {() => unknown} action
 */
export function mainButton(label, action) {
  return button(label, action, { class: "primary" });
}

// By the second click of a double click, another row's button may have moved under the pointer.
addEventListener(
  "click",
  (event) => {
    if (event.detail < 2 || !(event.target instanceof Element) || !event.target.closest("button")) return;
    event.preventDefault();
    event.stopPropagation();
  },
  { capture: true },
);

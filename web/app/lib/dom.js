// Describes elements, which Preact then makes and updates. Nothing here parses markup, so users' text
// stays text.

import { useEffect, useReducer } from "../vendor/preact/hooks.js";
import { h as describe, render as show } from "../vendor/preact/preact.js";

export { useEffect, useLayoutEffect, useRef, useState } from "../vendor/preact/hooks.js";

export const h =
  /** @type {<Props extends Attributes>(type: string | ((props: Props) => Content), props: Props & { key?: unknown }, ...content: Content[]) => Ready} */ (
    /** @type {unknown} */ (describe)
  );

export const render = /** @type {(content: Ready, parent: Element) => void} */ (show);

/** Tells whoever shows some state that it has changed. */
export class Changes extends EventTarget {
  tell() {
    this.dispatchEvent(new Event("change"));
  }

  /** @param {() => unknown} listener It is called until what this returns is. */
  listen(listener) {
    this.addEventListener("change", listener);
    return () => this.removeEventListener("change", listener);
  }
}

/**
 * Has a component shown again after each of the changes.
 * @param {Changes} changes
 */
export function useChanges(changes) {
  const [, again] = useReducer((/** @type {number} */ count) => count + 1, 0);
  useEffect(() => {
    // One may have come since it was shown.
    again(null);
    return changes.listen(() => again(null));
  }, [changes]);
}

/**
 * @param {Blob} blob
 * @param {string} name
 */
export function download(blob, name) {
  const url = URL.createObjectURL(blob);
  Object.assign(document.createElement("a"), { href: url, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}

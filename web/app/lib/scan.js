// What a keyboard-wedge scanner types. It is sent as it is, and the service reads it.

/** Ends a field of no fixed length. A scanner types it as Ctrl+]. */
const SEPARATOR = "\u001d";

/**
 * Keeps the separator, which a browser would drop.
 * @param {KeyboardEvent} event
 * @param {HTMLInputElement} input
 */
export function keepSeparator(event, input) {
  if (event.ctrlKey && event.key === "]") {
    event.preventDefault();
    input.value += SEPARATOR;
  }
}

/**
 * Has a field take what is typed while no field has the focus. The last one on the page wins.
 * @param {HTMLInputElement} input
 */
export function onStrayKey(input) {
  input.dataset.scanner = "";
}

addEventListener("keydown", (event) => {
  const isText = /^\S$/u.test(event.key) && !event.ctrlKey && !event.metaKey && !event.altKey;
  if (!isText || document.querySelector("dialog, :is(input, select, textarea):focus")) return;
  const fields = [.../** @type {NodeListOf<HTMLElement>} */ (document.querySelectorAll("[data-scanner]"))];
  // The slash goes to the search box, as on other sites.
  if (event.key === "/") event.preventDefault();
  fields.at(event.key === "/" ? 0 : -1)?.focus();
});

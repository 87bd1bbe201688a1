// What a keyboard-wedge scanner types, turned into a spelling that the service reads.

/** An ISO/IEC 15424 symbology identifier, such as `]C1` for GS1-128. */
const SYMBOLOGY = /^\][A-Za-z][0-9A-Za-z]/;
/** Ends a field of no fixed length. A scanner types it as Ctrl+]. */
const SEPARATOR = "\u001d";
/** The GS1 application identifiers found on goods, with the length of those that have a fixed one. */
const FIELD =
  /^(?:(00)(\d{18})|(0[12])(\d{14})|(1[1-79])(\d{6})|(20)(\d\d)|(3[1-6]\d\d)(\d{6})|(41\d)(\d{13})|(10|2[12]|24[0-3]|25[01]|3[07]|9\d)(.+))/;

/**
 * @param {string} text Element strings without brackets.
 * @returns {Map<string, string> | undefined}
 */
function fieldsOf(text) {
  const fields = new Map();
  for (let rest of text.split(SEPARATOR)) {
    while (rest) {
      const match = rest.match(FIELD);
      if (!match) return undefined;
      const [identifier, value] = match.slice(1).filter(Boolean);
      fields.set(identifier, value);
      rest = rest.slice(match[0].length);
    }
  }
  return fields;
}

/** @param {string} typed */
export function normalise(typed) {
  const text = typed.trim().replace(SYMBOLOGY, "");
  // A tag's hex can start as a barcode does, but comes in whole words, and with no identifier.
  const mayBeTag = text === typed.trim() && /^([0-9a-f]{4}){6,}$/i.test(text);
  const fields = mayBeTag ? undefined : fieldsOf(text);
  const [sscc, gtin, serial] = ["00", "01", "21"].map((identifier) => fields?.get(identifier));
  if (sscc) return `(00)${sscc}`;
  if (gtin) return serial ? `(01)${gtin}(21)${serial}` : gtin;
  return text;
}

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

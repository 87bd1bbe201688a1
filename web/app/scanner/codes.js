// Tells what kind of code a text is, from its shape alone, so that a scan can be routed with no network.
// The service reads what it says, and has the last word.

/** @typedef {"item" | "product" | "container" | "place" | "word"} Kind A word is any other text. */

/**
 * @typedef {object} Code
 * @property {Kind} kind
 * @property {string} text What the service is sent. For a place, its path.
 */

const PLACE_PREFIX = "LOC:";
const SYMBOLOGY = /^\][A-Za-z][0-9A-Za-z]/;
/** Those that hold GS1's elements. */
const GS1_SYMBOLOGY = /^\](C1|e0|d[25]|Q[34]|J1)/;
/** A GTIN, perhaps with dates and a lot. One whose lot has 21 in it may hide a serial, so the service is asked. */
const WITH_NO_SERIAL = /^01\d{14}(1[1357]\d{6})*(10((?!21).)*)?$/;
/** An EPC as the app prints it. */
const SHORT_EPC = /^(sgtin|sscc|sgln|grai|giai|gsrn|gdti|gid|raw):\S+\.\S+$/i;

/** @type {[Kind, RegExp][]} The first that matches counts. */
const SHAPES = [
  ["container", /^urn:epc:(id|tag):sscc|^(\(00\)|https?:\/\/\S+\/00\/)\d{18}|^00\d{18}$|^(0x)?31[0-9a-f]{22}$/i],
  ["product", /^\(01\)\d{14}(?!.*\(21\))|^https?:\/\/\S+\/01\/\d{8,14}(?!.*\/21\/)|^01\d{14}$/i],
  ["item", /^urn:epc:(id|tag|raw):|^\(\d{2,4}\)\S|^https?:\/\/\S+\/(01|253|414|800[34]|801[78])\/\d/i],
  ["item", /^(0x)?([0-9a-f]{4}){6,}$|^01\d{14}\d\d\S|^800[34]\d{7}/i],
];

/** @param {string} digits */
function isGtin(digits) {
  const sum = [...digits].reverse().reduce((sum, digit, index) => sum + Number(digit) * (index % 2 ? 3 : 1), 0);
  return /^(\d{8}|\d{12,14})$/.test(digits) && sum % 10 === 0;
}

/**
 * What a place's barcode holds. It is ASCII, which every scanner can type.
 * @param {string} path
 */
export function placeCode(path) {
  return PLACE_PREFIX + encodeURI(path);
}

/**
 * @param {string} scanned
 * @returns {Code}
 */
export function classify(scanned) {
  const text = scanned.trim();
  const body = text.replace(SYMBOLOGY, "");
  if (body.toUpperCase().startsWith(PLACE_PREFIX)) {
    const path = new URLSearchParams(`p=${body.slice(PLACE_PREFIX.length).replace(/[+&]/g, encodeURIComponent)}`);
    return { kind: "place", text: path.get("p")?.toLowerCase() ?? "" };
  }
  if (SHORT_EPC.test(body)) return classify(`urn:epc:${/^raw/i.test(body) ? "" : "id:"}${body}`);
  if (isGtin(body) || text.startsWith("]E")) return { kind: "product", text };
  if (GS1_SYMBOLOGY.test(text) && /^00\d{18}/.test(body)) return { kind: "container", text };
  if (GS1_SYMBOLOGY.test(text) && WITH_NO_SERIAL.test(body)) return { kind: "product", text };
  const [kind] = SHAPES.find(([, shape]) => shape.test(body)) ?? [GS1_SYMBOLOGY.test(text) ? "item" : "word"];
  return { kind, text: kind === "word" ? body : text };
}

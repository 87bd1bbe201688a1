// Barcodes for places, to print and put on the shelves.

import { get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { number } from "../lib/format.js";
import { NATURAL, placePath } from "../lib/places.js";
import { mainButton } from "../parts/button.js";
import { textField } from "../parts/fields.js";
import { queryForm } from "../parts/form.js";
import { card, heading } from "../parts/layout.js";
import { empty, incomplete, note } from "../parts/notes.js";
import { drawBarcode } from "../scanner/barcodes.js";
import { placeCode } from "../scanner/codes.js";

const MAX_LABELS = 500;

/** @param {string} path */
function label(path) {
  const [square, bars] = /** @type {const} */ (["QRCode", "Code128"]).map((format) =>
    drawBarcode(placeCode(path), format),
  );
  return h(
    "li",
    { key: path },
    square,
    h("div", {}, h("strong", {}, path.split("/").at(-1)), h("span", {}, path)),
    bars,
  );
}

/** @param {Visit} visit */
export async function labels({ id: location, query: { places } }) {
  const found = places ? null : await get("/v1/stock", { by: "location", location, limit: MAX_LABELS });
  const stocked = found?.items.flatMap((row) => ("location" in row ? [row.location] : [])).sort(NATURAL.compare);
  const typed = places?.split("\n").map(placePath);
  const paths = [...new Set(typed ?? [location, ...(stocked ?? [])])].filter(Boolean);
  const hint = "One path on each line. They need not have stock yet.";
  const chooser = queryForm(textField("Places", "places", { rows: 4, value: paths.join("\n") }, hint), "Show", null, {
    inline: false,
  });
  return [
    heading(
      "Labels for places",
      "Scanning one says where you are, or where goods go.",
      mainButton("Print", () => print()),
    ),
    card("Which places", chooser),
    found && incomplete(found),
    (found?.next || paths.length > MAX_LABELS) && note("warning", `These are only the first ${number(MAX_LABELS)}.`),
    paths.length
      ? h("ul", { class: "labels" }, paths.slice(0, MAX_LABELS).map(label))
      : empty("No places yet", "Type their paths above."),
  ];
}

import { counted } from "../lib/format.js";
import { explain } from "../lib/words.js";
import { send } from "../lib/write.js";
import { choice, chosenFile, field, fileField, newPlaceField } from "../parts/fields.js";
import { dateOrder, further, ITEM_COLUMNS, READ_COLUMNS, TIMED_COLUMNS, times } from "../parts/file-options.js";
import { form } from "../parts/form.js";
import { card, heading, tabs } from "../parts/layout.js";
import { note } from "../parts/notes.js";
import { uploadForm } from "../parts/upload.js";

/**
 * A departure has no place, no reader and no signal.
 * @param {Schemas["BulkResult"]} result
 */
function looksLikeReads({ preview }) {
  const telling = preview?.columns.find(
    ({ heading, field }) => !field && /location|place|reader|antenna|rssi/i.test(heading),
  );
  const words = "so it looks like a file of reads. As departures, all of its items would leave the stock.";
  return telling ? `It has the column “${telling.heading}”, ${words}` : false;
}

function events() {
  const hint = "An EPCIS document, in XML or JSON-LD.";
  /** @type {import("../parts/form.js").Submit} */
  const capture = async (_, element) => {
    /** @type {unknown} */
    const job = await send("post", "/epcis/capture", {}, chosenFile(element));
    const { captured, success, errors, warnings = [] } = /** @type {Schemas["CaptureJob"]} */ (job);
    return [
      note(success ? "good" : "warning", `${counted(captured, "event")} captured.`),
      errors.map((it) => note("bad", explain(it.detail))),
      warnings.filter((it) => !errors.some(({ detail }) => detail === it)).map((it) => note("warning", explain(it))),
    ];
  };
  return form(fileField(hint), "Upload", capture, { key: "events" });
}

/** @type {Record<string, () => Content>} */
const FORMS = {
  products: () =>
    uploadForm({
      route: "/v1/products",
      hint: "A table with each product’s GTIN and name, and perhaps its SKU, family and price.",
      columns: { gtin: "GTIN", name: "Name", sku: "SKU", family: "Family", price: "Price", currency: "Currency" },
      fields: [
        field("Currency", "currency", { placeholder: "EUR" }, "For prices that have none."),
        further(choice("Decimal mark", "decimal", { "": "Detect it", point: "Point", comma: "Comma" })),
      ],
    }),
  reads: () =>
    uploadForm({
      route: "/v1/reads",
      hint: "One code on each line, or a table of EPCs, perhaps with their places, times, lots and expiries.",
      columns: READ_COLUMNS,
      fields: [newPlaceField("Location", "location", {}, "For rows that have none."), times("Read on")],
    }),
  departures: () =>
    uploadForm({
      route: "/v1/departures",
      hint: "The items that have left the stock: one code on each line, or a table, perhaps with times and reasons.",
      columns: { ...TIMED_COLUMNS, reason: "Reason" },
      fields: times("Departed on"),
      doubt: looksLikeReads,
    }),
  lots: () =>
    uploadForm({
      route: "/v1/items",
      hint: "A table of EPCs, with each one’s lot, expiry or product.",
      columns: { ...ITEM_COLUMNS, product: "Product" },
      fields: further(dateOrder()),
    }),
  events,
};

export function imports() {
  const labels = { products: "Products", reads: "Tag reads", departures: "Departures", lots: "Lots", events: "EPCIS" };
  const [kind, kinds] = tabs("kind", labels);
  return [
    heading("Import", "CSV, Excel, text, JSON or XML, up to 64 MiB. You see how it is read before anything is stored."),
    card("What the file holds", FORMS[kind]?.(), kinds),
  ];
}

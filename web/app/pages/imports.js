import { fill, h } from "../lib/dom.js";
import { choice, field, placeField } from "../parts/form.js";
import { card, heading, tabs } from "../parts/layout.js";
import { uploadForm } from "../parts/upload.js";

/** @param {Parameters<typeof uploadForm>[0]} upload */
function importForm(upload) {
  const hint = "Only if the preview shows that a heading is not understood.";
  const columns = field("Columns", "columns", { placeholder: "field=Heading, field=Heading" }, hint);
  return uploadForm({ ...upload, fields: [columns, upload.fields], hasPreview: true });
}

/** @param {Content[]} fields */
function further(...fields) {
  const encoding = field("Encoding", "encoding", { placeholder: "Detect it" });
  return h("details", {}, h("summary", {}, "How to read the file"), h("div", { class: "inline" }, fields, encoding));
}

function dates() {
  return choice("Dates", "dates", { "": "Detect them", dmy: "Day first", mdy: "Month first" });
}

function times() {
  const zone = field("Time zone", "timezone", { value: Intl.DateTimeFormat().resolvedOptions().timeZone });
  return further(zone, dates());
}

/** @type {Record<string, () => Content>} */
const FORMS = {
  products: () =>
    importForm({
      route: "/v1/products",
      hint: "With the columns gtin and name, and perhaps sku, family, price and currency.",
      fields: [
        field("Currency", "currency", { placeholder: "EUR" }, "For prices that have none."),
        further(choice("Decimal mark", "decimal", { "": "Detect it", point: "Point", comma: "Comma" })),
      ],
    }),
  reads: () =>
    importForm({
      route: "/v1/reads",
      hint: "One EPC on each line, or a table with the column epc, and perhaps location, at, lot and expires.",
      fields: [placeField("Location", "location", {}, "For rows that have none."), times()],
    }),
  departures: () =>
    importForm({
      route: "/v1/departures",
      hint: "One EPC on each line, or a table with the column epc, and perhaps at and reason.",
      fields: times(),
    }),
  lots: () =>
    importForm({
      route: "/v1/items",
      hint: "With the column epc, and lot, expires or product.",
      fields: further(dates()),
    }),
};

export function imports() {
  const chosen = h("div");
  const kinds = tabs({ products: "Products", reads: "Tag reads", departures: "Departures", lots: "Lots" }, (kind) =>
    fill(chosen, FORMS[kind]?.()),
  );
  return [
    heading("Import", "CSV, Excel, text, JSON or XML, up to 64 MiB. A bad row costs only itself."),
    card("What the file holds", chosen, kinds),
  ];
}

// Sending a file of rows, and showing those that were refused.

import { sendRows } from "../lib/api.js";
import { download, h } from "../lib/dom.js";
import { counted, number } from "../lib/format.js";
import { button, field, form } from "./form.js";
import { table } from "./list.js";

const MAX_SHOWN = 100;

/** @param {Schemas["Rejection"][]} rejected */
function saveRefused(rejected) {
  // A spreadsheet would run a cell that starts as a formula does.
  const lines = rejected.map(
    ({ row, reason }) => `${row},"${reason.replace(/^[=+\-@\t\r]/, "'$&").replaceAll('"', '""')}"\r\n`,
  );
  download(new Blob(["\ufeffrow,reason\r\n", ...lines], { type: "text/csv" }), "refused-rows.csv");
}

/** @param {Schemas["Preview"]} preview */
function previewed({ columns, rows }) {
  const used = columns.filter((it) => it.field).map((it) => `${it.field} from “${it.heading}”`);
  const names = [...new Set(rows.flatMap((row) => Object.keys(row.values)))];
  /** @type {Column<Schemas["ReadRow"]>[]} */
  const shown = names.map((title) => ({ title, cell: (row) => row.values[title] }));
  return [
    used.length > 0 && h("p", {}, `It reads ${used.join(", ")}.`),
    rows.length > 0 && table([{ title: "Row", cell: (row) => row.line }, ...shown], rows),
  ];
}

/** @param {Schemas["BulkResult"]} result */
function outcome({ accepted, rejected, more_rejected, warnings, preview }) {
  const refused = rejected.length + (more_rejected ?? 0);
  const tone = !accepted ? "bad" : refused ? "warning" : "good";
  const save = refused > 0 && button("Save the refused rows", () => saveRefused(rejected), { class: "quiet" });
  /** @type {Column<Schemas["Rejection"]>[]} */
  const columns = [
    { title: "Row", cell: (it) => it.row },
    { title: "Why it was refused", cell: (it) => it.reason },
  ];
  const score = `${counted(accepted, "row")} ${preview ? "would be taken" : "taken"}, ${number(refused)} refused.`;
  return [
    h("p", { class: `note ${tone}` }, score, preview && " Nothing has been stored.", save),
    warnings?.map((warning) => h("p", { class: "note warning" }, warning)),
    preview && previewed(preview),
    refused > 0 && table(columns, rejected.slice(0, MAX_SHOWN)),
    refused > MAX_SHOWN &&
      h("small", {}, `These are the first ${MAX_SHOWN}. The file has the first ${number(rejected.length)}.`),
  ];
}

/**
 * @param {object} upload
 * @param {Parameters<typeof sendRows>[0]} upload.route
 * @param {Params} [upload.params]
 * @param {string} upload.hint What the file should hold.
 * @param {Content} [upload.fields] They become parameters.
 * @param {() => unknown} [upload.sent]
 * @param {boolean} [upload.hasPreview]
 */
export function uploadForm({ route, params, hint, fields, sent, hasPreview }) {
  return form(
    [field("File", "file", { type: "file", required: true }, hint), fields],
    "Upload",
    async (values, data) => {
      const result = await sendRows(route, { ...params, ...values, file: undefined }, data.get("file"));
      sent?.();
      return outcome(result);
    },
    { beside: hasPreview && h("button", { name: "dry_run", value: "true" }, "Preview") },
  );
}

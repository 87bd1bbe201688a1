// Sending a file of rows. It is first shown as it would be read, and its columns can be chosen.

import { find, request } from "../lib/api.js";
import { h, useRef, useState } from "../lib/dom.js";
import { counted, moment, number } from "../lib/format.js";
import { explain } from "../lib/words.js";
import { encoded, rowByRow, send } from "../lib/write.js";
import { quietButton } from "./button.js";
import { saveRows } from "./csv.js";
import { chosenFile, fileField, sideBySide } from "./fields.js";
import { form } from "./form.js";
import { failure, note } from "./notes.js";
import { table } from "./table.js";
import { valuesOf } from "./values.js";

/** @typedef {Schemas["BulkResult"]} Result */

/**
 * @typedef {object} Upload
 * @property {"/v1/products" | "/v1/items" | "/v1/reads" | "/v1/departures" | `/v1/stocktakes/{id}/${"reads" | "expected"}`} route
 * @property {Params} [params]
 * @property {string} hint What the file should hold.
 * @property {Record<string, string>} columns What a column can be read as: labels, by the API's names.
 * @property {Content} [fields] They become parameters.
 * @property {(preview: Result) => string | false} [doubt] Why the file may not be of this kind.
 */

const MAX_SHOWN = 100;
const MAX_HEADING_BYTES = 4096;
const TYPING_PAUSE_MILLISECONDS = 400;

/**
 * @param {Result} result
 * @param {Record<string, string>} labels
 */
function outcome({ accepted, rejected, more_rejected, warnings, preview }, labels) {
  const refused = rejected.length + (more_rejected ?? 0);
  const tone = !accepted ? "bad" : refused ? "warning" : preview ? "plain" : "good";
  const save = () => saveRows("Refused rows", [["row", "reason"], ...rejected.map((it) => [it.row, it.reason])]);
  const score = `${counted(accepted, "row")} ${preview ? "would be taken" : "taken"}, ${number(refused)} refused.`;
  const names = [...new Set(preview?.rows.flatMap((row) => Object.keys(row.values)))];
  /** @type {Column<Schemas["ReadRow"]>[]} */
  const read = names.map((name) => ({
    title: labels[name] ?? name,
    cell: ({ values }) => (name === "at" ? moment(values[name]) : values[name]),
  }));
  /** @type {Column<Schemas["Rejection"]>[]} */
  const causes = [
    { title: "Row", cell: (it) => it.row },
    { title: "Why it is refused", cell: (it) => explain(it.reason, labels) },
  ];
  return [
    note(
      tone,
      score,
      preview && " Nothing has been stored yet.",
      refused > 0 && quietButton("Save the refused rows", save),
    ),
    warnings?.map((warning) => note("warning", explain(warning, labels))),
    preview && preview.rows.length > 0 && table([{ title: "Row", cell: (row) => row.line }, ...read], preview.rows),
    refused > 0 && table(causes, rejected.slice(0, MAX_SHOWN)),
    refused > MAX_SHOWN &&
      h("small", {}, `These are the first ${MAX_SHOWN}. The saved file has ${number(rejected.length)}.`),
  ];
}

/**
 * The cells of a text file's first line, for when the service has found no heading that it knows.
 * @param {File} file
 */
async function firstLine(file) {
  const [line = ""] = (await file.slice(0, MAX_HEADING_BYTES).text()).split(/[\r\n]/);
  const cells = line.split(/[;\t]/.test(line) ? /[;\t]/ : ",").map((it) => it.trim().replace(/^"|"$/g, ""));
  return /^(PK|[[{<])|\ufffd/.test(line) ? [] : cells.filter(Boolean).map((heading) => ({ heading, field: null }));
}

/**
 * @param {Schemas["ReadColumn"][]} columns
 * @param {Record<string, string>} labels
 * @param {(field: string, heading: string) => void} map An empty heading leaves the field unread.
 */
function mapping(columns, labels, map) {
  /** @param {Schemas["ReadColumn"]} column */
  const select = ({ heading, field }) => {
    const options = Object.entries({ "": "Not used", ...(field ? { [field]: field } : {}), ...labels });
    /** @param {{ target: HTMLSelectElement }} event */
    const onchange = ({ target }) => {
      if (field) map(field, "");
      if (target.value) map(target.value, heading);
    };
    const all = options.map(([value, label]) => h("option", { value }, label));
    const control = h("select", { value: field ?? "", "aria-label": `Read “${heading}” as`, onchange }, all);
    return h("div", { key: heading, class: "field" }, h("label", {}, h("span", {}, `“${heading}”`), control));
  };
  return (
    columns.length > 0 && h("fieldset", {}, h("legend", {}, "What each column holds"), sideBySide(columns.map(select)))
  );
}

/**
 * What the service would take, but may be a slip, among the rows that are shown.
 * @param {Result} result
 */
async function slips({ preview }) {
  /** @param {string} name */
  const column = (name) => [...new Set(preview?.rows.flatMap(({ values }) => values[name] ?? []))];
  const short = column("epc").flatMap((epc) => epc.match(/^urn:epc:raw:[1-8]?\d\.x(.*)/)?.[1] ?? []);
  const isNew = async (/** @type {string} */ path) => ((await find("/v1/locations/{path}", { path })) ? [] : [path]);
  const places = (await Promise.all(column("location").map(isNew))).flat();
  return [
    short.length > 0 && note("warning", `These are short for a tag, and would become items: ${short.join(", ")}.`),
    places.length > 0 && note("warning", `These places are not known, and would be new: ${places.join(", ")}.`),
  ];
}

/** @param {Event} event */
function keepToItself(event) {
  event.stopPropagation();
}

/** @param {Upload} upload */
function UploadForm({ route, params, hint, columns: labels, fields, doubt }) {
  const [preview, setPreview] = useState(
    /** @type {{ columns: Schemas["ReadColumn"][], shown: Content } | null} */ (null),
  );
  const [box, turn, pause] = [useRef(/** @type {Element | null} */ (null)), useRef(0), useRef(0)];
  const chosen = useRef({
    file: /** @type {File | null} */ (null),
    headings: /** @type {Record<string, string>} */ ({}),
  });
  const [isReady, setReady] = useState(false);

  /**
   * @param {Values} values
   * @param {File} file
   * @param {true} [dry_run]
   */
  function upload(values, file, dry_run) {
    const columns = Object.entries(chosen.current.headings).map(([field, heading]) => `${field}=${heading}`);
    const all = { ...params, ...values, columns: columns.join(), dry_run };
    if (!dry_run) return rowByRow(send("post", route, all, file));
    return rowByRow(request(route, all, { method: "POST", ...encoded(file) }).then(({ text }) => JSON.parse(text)));
  }

  async function look() {
    const [own, element] = [turn.current, box.current?.querySelector("form")];
    const file = /** @type {HTMLInputElement | null} */ (box.current?.querySelector("[type=file]"))?.files?.[0];
    if (!element || !file) return setPreview(null);
    if (file !== chosen.current.file) chosen.current = { file, headings: {} };
    const fieldOf = (/** @type {string} */ heading) =>
      Object.entries(chosen.current.headings).find((it) => it[1] === heading)?.[0];
    const found = await upload(await valuesOf(element, false), file, true).then(
      async (result) => {
        const cause = doubt?.(result);
        const sure = h(
          "label",
          { class: "tick", oninput: keepToItself },
          h("input", { type: "checkbox", required: true }),
          "That is what I want",
        );
        return {
          columns: result.preview?.columns ?? [],
          shown: [cause && note("bad", cause, sure), await slips(result), outcome(result, labels)],
        };
      },
      async (error) => ({
        columns: (await firstLine(file)).map(({ heading }) => ({ heading, field: fieldOf(heading) })),
        shown: failure(error, labels),
      }),
    );
    if (own !== turn.current) return;
    setPreview(found);
    setReady(true);
  }

  function onedit() {
    turn.current++;
    setReady(false);
    clearTimeout(pause.current);
    pause.current = setTimeout(
      () => look().catch((error) => setPreview({ columns: [], shown: failure(error) })),
      TYPING_PAUSE_MILLISECONDS,
    );
  }

  /** @type {import("./form.js").Submit} */
  async function submit(values, element) {
    const result = await upload(values, chosenFile(element));
    // The same file must not be sent a second time by a slip.
    Object.assign(element.querySelector("[type=file]") ?? {}, { value: "" });
    setPreview(null);
    setReady(false);
    return outcome(result, labels);
  }

  /** @type {Parameters<typeof mapping>[2]} */
  const map = (field, heading) => {
    chosen.current.headings[field] = heading;
    const moved = (/** @type {Schemas["ReadColumn"]} */ it) => ({
      ...it,
      field: it.heading === heading ? field : it.field === field ? null : it.field,
    });
    setPreview((before) => before && { ...before, columns: before.columns.map(moved) });
  };
  const shown = preview && [
    mapping(preview.columns, labels, map),
    h("div", { class: "outcome preview" }, isReady || !preview.columns.length ? preview.shown : null),
  ];
  return h(
    "div",
    { ref: box },
    form([fileField(hint), fields, shown], "Upload", submit, { onedit, isDisabled: !isReady }),
  );
}

/** @param {Upload} upload */
export function uploadForm(upload) {
  return h(UploadForm, { key: upload.route, ...upload });
}

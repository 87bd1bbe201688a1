// ALE's TMSpecs, which name fields in a tag's memory. The standard has only SOAP for them.

import { request } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { may } from "../lib/session.js";
import { encoded, send } from "../lib/write.js";
import { quietButton } from "./button.js";
import { ask, backButton, confirm, showDialog } from "./dialog.js";
import { field } from "./fields.js";
import { card } from "./layout.js";
import { empty } from "./notes.js";
import { controls, table } from "./table.js";

const SERVICE = "/services/ALETMService";
const FIELD_PARTS = ["fieldname", "bank", "length", "offset", "defaultDatatype", "defaultFormat"];

/**
 * @param {string} name
 * @param {string | undefined} text
 */
function leaf(name, text = "") {
  return `<${name}>${text.replace(/[<&>]/g, (it) => `&#${it.charCodeAt(0)};`)}</${name}>`;
}

/**
 * @param {string} operation
 * @param {string} content
 */
function envelope(operation, content = "") {
  const call = `<tm:${operation} xmlns:tm="urn:epcglobal:aletm:wsdl:1">${content}</tm:${operation}>`;
  return `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body>${call}</s:Body></s:Envelope>`;
}

/** @param {Parameters<typeof envelope>} call */
async function look(...call) {
  const { text } = await request(SERVICE, {}, { method: "POST", ...encoded(envelope(...call)) });
  return new DOMParser().parseFromString(text, "application/xml");
}

function define() {
  const whole = { type: "number", min: 0, required: true };
  const fields = [
    field("Name", "fieldname", { required: true }, "Reports and filters can then name this field."),
    field("Memory bank", "bank", { ...whole, value: 3 }),
    field("First bit", "offset", { ...whole, value: 0 }),
    field("Length in bits", "length", { ...whole, value: 16 }),
  ];
  ask("Name a field", fields, "Save", (typed) => {
    /** @type {Values} */
    const values = { ...typed, defaultDatatype: "uint", defaultFormat: "hex" };
    const parts = FIELD_PARTS.map((name) => leaf(name, values[name])).join("");
    const namespaces = 'xmlns:ale="urn:epcglobal:ale:xsd:1" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"';
    const spec = `<spec ${namespaces} xsi:type="ale:TMFixedFieldListSpec"><fixedFields><fixedField>${parts}</fixedField></fixedFields></spec>`;
    return send("post", SERVICE, {}, envelope("DefineTMSpec", leaf("specName", values.fieldname) + spec));
  });
}

/** @param {string} name */
async function show(name) {
  const fields = [...(await look("GetTMSpec", leaf("specName", name))).querySelectorAll("fixedField")];
  const titles = { fieldname: "Field", bank: "Bank", offset: "First bit", length: "Bits" };
  /** @type {Column<Element>[]} */
  const columns = Object.entries(titles).map(([part, title]) => ({
    title,
    cell: (it) => it.querySelector(part)?.textContent,
  }));
  showDialog({
    title: name,
    content: h("div", { class: "fields" }, table(columns, fields), h("div", {}, backButton())),
  });
}

/** @param {string} name */
function buttons(name) {
  const undefine = () => send("post", SERVICE, {}, envelope("UndefineTMSpec", leaf("specName", name)));
  return [
    quietButton("Show", () => show(name), name),
    may("admin") &&
      quietButton("Remove", () => confirm(`Remove ${name}?`, "Its fields lose their names.", "Remove", undefine), name),
  ];
}

export function memorySpecs() {
  const list = look("GetTMSpecNames").then((answer) => {
    const names = [...answer.querySelectorAll("string")].map((it) => it.textContent ?? "");
    const rows = table([{ title: "Name", cell: (name) => name }, controls(buttons)], names, (name) => name);
    return names.length ? rows : empty("None", "Name a part of a tag’s memory, to use it in a spec.");
  });
  return card("Fields of tag memory", list, may("admin") && quietButton("Add", define, "a field of tag memory"));
}

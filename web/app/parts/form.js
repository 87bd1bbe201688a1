// Buttons, fields and forms that wait for the service, and say why it refused.

import { get } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { explain } from "../lib/format.js";
import { failure, toast } from "./notes.js";

const MAX_SUGGESTIONS = 50;
let lastId = 0;

/**
 * Ignores presses until the work is done. Disabling the control would lose the keyboard's focus.
 * @param {HTMLElement} control
 * @param {() => Promise<unknown>} work
 */
async function once(control, work) {
  if (control.ariaBusy) return;
  control.ariaBusy = "true";
  await work();
  control.ariaBusy = null;
}

/**
 * @param {string} label
 * @param {() => unknown} action
 * @param {Attributes} attributes
 */
export function button(label, action, attributes = {}) {
  const act = () =>
    Promise.resolve()
      .then(action)
      .catch((error) => toast(explain(error), "bad"));
  const made = h("button", { type: "button", ...attributes, onclick: () => void once(made, act) }, label);
  return made;
}

/**
 * @param {string} label
 * @param {Content} control
 * @param {string} [hint]
 */
function labelled(label, control, hint) {
  return h("div", { class: "field" }, h("label", {}, h("span", {}, label), control), hint && h("small", {}, hint));
}

/**
 * @param {string} label
 * @param {string} name
 * @param {Attributes} attributes
 * @param {string} [hint]
 */
export function field(label, name, attributes = {}, hint = undefined) {
  return labelled(label, h("input", { name, autocomplete: "off", ...attributes }), hint);
}

/**
 * @param {string} label
 * @param {string} name
 * @param {string} text
 * @param {number} rows
 */
export function codeField(label, name, text, rows) {
  return labelled(label, h("textarea", { name, rows, required: true, spellcheck: "false", class: "code" }, text));
}

/**
 * @param {string} label
 * @param {string} name
 * @param {Record<string, string>} options Their labels, by value.
 * @param {string | null} [chosen]
 */
export function choice(label, name, options, chosen) {
  const all = Object.entries(options).map(([value, text]) => h("option", { value, selected: value === chosen }, text));
  return labelled(label, h("select", { name, "aria-label": label }, all));
}

/**
 * Suggests the places that have stock, a level at a time.
 * @param {string} label
 * @param {string} name
 * @param {Attributes} attributes
 * @param {string} [hint]
 */
export function placeField(label, name, attributes = {}, hint = undefined) {
  const suggestions = h("datalist", { id: `places-${++lastId}` });
  /** @type {string | undefined} */
  let asked;
  /** @param {{ target: HTMLInputElement }} event */
  const suggest = async ({ target }) => {
    const location = target.value.replace(/\/?[^/]*$/, "");
    if (location === asked) return;
    asked = location;
    const found = await get("/v1/stock", { by: "sublocation", location, limit: MAX_SUGGESTIONS }).catch(() => null);
    fill(
      suggestions,
      found?.items.map((row) => "location" in row && h("option", { value: row.location })),
    );
  };
  const own = {
    list: suggestions.id,
    placeholder: "site/hall/shelf",
    autocapitalize: "none",
    onfocus: suggest,
    oninput: suggest,
  };
  return [field(label, name, { ...own, ...attributes }, hint), suggestions];
}

/**
 * @param {Content} fields
 * @param {string} label That of its button.
 * @param {(values: Record<string, string | undefined>, data: FormData) => Promise<Content | void>} submit
 *   It is given the fields that are not blank. What it returns is shown beneath them.
 * @param {{ inline?: boolean, beside?: Content }} options
 */
export function form(fields, label, submit, { inline = false, beside } = {}) {
  const outcome = h("div", { class: "outcome", "aria-live": "polite" });
  const press = h("button", { class: "primary" }, label);
  /** @param {SubmitEvent} event */
  const onsubmit = (event) => {
    event.preventDefault();
    const data = new FormData(made, event.submitter);
    const values = Object.fromEntries([...data].map(([name, value]) => [name, String(value).trim() || undefined]));
    once(press, async () => fill(outcome, (await submit(values, data).catch(failure)) ?? null));
  };
  const controls = h(
    "div",
    { class: inline ? "inline" : "fields" },
    fields,
    h("div", { class: "actions" }, press, beside),
  );
  const made = h("form", { onsubmit }, controls, outcome);
  return made;
}

/**
 * A form over the page, which closes once it has been taken.
 * @param {string} title
 * @param {Content} fields
 * @param {string} label
 * @param {(values: Record<string, string | undefined>, data: FormData) => Promise<unknown>} submit
 */
export function ask(title, fields, label, submit) {
  /** @type {HTMLDialogElement} */
  const dialog = h("dialog", { "aria-label": title, onclose: () => dialog.remove() });
  const close = () => dialog.close();
  const beside = h("button", { type: "button", onclick: close }, "Go back");
  fill(
    dialog,
    h("h2", { tabindex: -1 }, title),
    form(fields, label, (...given) => submit(...given).then(close), { beside }),
  );
  document.body.appendChild(dialog).showModal();
  // Not its button, which the Enter at the end of a scan would press.
  /** @type {HTMLElement | null} */ (dialog.querySelector("input, textarea") ?? dialog.querySelector("h2"))?.focus();
}

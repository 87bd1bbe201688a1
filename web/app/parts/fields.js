// The fields of forms. They keep what is typed while their page is renewed.

import { get } from "../lib/api.js";
import { h, useState } from "../lib/dom.js";

const MAX_SUGGESTIONS = 50;
let lastId = 0;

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
 * @param {Attributes} attributes `data-takes` lists the kinds of scanned code that belong in it.
 * @param {string} [hint]
 */
export function field(label, name, { value, ...attributes } = {}, hint = undefined) {
  const own = { name, autocomplete: "off", "data-label": label, defaultValue: value ?? "" };
  return labelled(label, h("input", { ...own, ...attributes }), hint);
}

/**
 * Its form gives the API's spelling of what is typed.
 * @param {string} label
 * @param {string} name
 * @param {Attributes} attributes
 * @param {string} [hint]
 */
export function decimalField(label, name, attributes = {}, hint = undefined) {
  return field(label, name, { inputmode: "decimal", "data-type": "decimal", ...attributes }, hint);
}

/**
 * Its form gives an instant, and refuses one in the future.
 * @param {string} label
 * @param {string} name
 * @param {Attributes} attributes
 * @param {string} [hint]
 */
export function pastField(label, name, attributes = {}, hint = undefined) {
  return field(label, name, { type: "datetime-local", "data-type": "past", ...attributes }, hint);
}

/**
 * @param {string} label
 * @param {string} name
 * @param {Attributes} attributes
 * @param {string} [hint]
 */
export function textField(label, name, { value, ...attributes }, hint = undefined) {
  const own = { name, spellcheck: false, class: "code", "data-label": label, defaultValue: value ?? "" };
  return labelled(label, h("textarea", { ...own, ...attributes }), hint);
}

/**
 * @param {string} label
 * @param {string} name
 * @param {Record<string, string>} options Their labels, by value.
 * @param {string | null} [chosen]
 */
export function choice(label, name, options, chosen) {
  const all = Object.entries(options).map(([value, text]) =>
    h("option", { key: value, value, defaultSelected: value === chosen }, text),
  );
  return labelled(label, h("select", { name, "aria-label": label, "data-label": label }, all));
}

/**
 * For the top of a card, where its label would take too much room.
 * @param {string} label
 * @param {string} name
 * @param {string | undefined} value
 */
export function filterField(label, name, value) {
  const own = { type: "search", name, placeholder: "Filter", autocomplete: "off", defaultValue: value ?? "" };
  return h("input", { ...own, "aria-label": label, "data-label": label });
}

/** @param {string} [hint] */
export function fileField(hint) {
  return labelled("File", h("input", { type: "file", name: "file", required: true }), hint);
}

/** @param {HTMLFormElement} form */
export function chosenFile(form) {
  return /** @type {File} */ (new FormData(form).get("file"));
}

/**
 * Its value is `yes` while it is ticked.
 * @param {string} label
 * @param {string} name
 * @param {Attributes} attributes
 */
export function tick(label, name, { value, ...attributes } = {}) {
  const own = { type: "checkbox", name, value: "yes", "data-label": label, defaultChecked: Boolean(value) };
  return h("label", { class: "tick" }, h("input", { ...own, ...attributes }), label);
}

/** @param {{ label: string, name: string, attributes: Attributes, hint?: string }} props */
function PlaceField({ label, name, attributes, hint }) {
  const [id] = useState(() => `places-${++lastId}`);
  const [offered, offer] = useState({ parent: /** @type {string | null} */ (null), places: [""].slice(1) });
  /** @param {{ target: HTMLInputElement }} event */
  const suggest = async ({ target }) => {
    const location = target.value.replace(/\/?[^/]*$/, "");
    if (location === offered.parent) return;
    offer({ ...offered, parent: location });
    const found = await get("/v1/stock", { by: "sublocation", location, limit: MAX_SUGGESTIONS }).catch(() => null);
    offer({ parent: location, places: found?.items.flatMap((row) => ("location" in row ? [row.location] : [])) ?? [] });
  };
  const own = { list: id, placeholder: "site/hall/shelf", autocapitalize: "none", onfocus: suggest, oninput: suggest };
  const options = offered.places.map((value) => h("option", { value }));
  return [
    field(label, name, { ...own, "data-takes": "place", "data-type": "place", ...attributes }, hint),
    h("datalist", { id }, options),
  ];
}

/**
 * Suggests the places that have stock, a level at a time. Its form refuses a place that is not known.
 * @param {string} label
 * @param {string} name
 * @param {Attributes} attributes
 * @param {string} [hint]
 */
export function placeField(label, name, attributes = {}, hint = undefined) {
  return h(PlaceField, { label, name, attributes, hint });
}

/**
 * The same, but its form asks whether a place that is not known is meant as a new one.
 * @param {string} label
 * @param {string} name
 * @param {Attributes} attributes
 * @param {string} [hint]
 */
export function newPlaceField(label, name, attributes = {}, hint = undefined) {
  return placeField(label, name, { "data-type": "new place", ...attributes }, hint);
}

/** @param {Content[]} fields */
export function sideBySide(...fields) {
  return h("div", { class: "inline" }, fields);
}

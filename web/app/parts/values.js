// Reads a form's fields as the API takes them, and finds what is wrong before it is sent.

import { find, now } from "../lib/api.js";
import { readDecimal } from "../lib/format.js";
import { placesLike } from "../lib/places.js";

/** @typedef {HTMLInputElement | HTMLTextAreaElement | HTMLSelectElement} Control */

export class UnknownPlace extends Error {
  /**
   * @param {Control} control
   * @param {string} path
   * @param {string[]} alike Known places that may have been meant.
   */
  constructor(control, path, alike) {
    const advice = alike.length ? ` Did you mean ${alike.join(" or ")}?` : "";
    super(`there is no place called ${path}.${advice}`);
    this.control = control;
  }
}

/**
 * @param {HTMLFormElement} form
 * @returns {Control[]}
 */
export function controlsOf(form) {
  return [.../** @type {NodeListOf<Control>} */ (form.querySelectorAll("[data-label]"))];
}

/** @param {HTMLFormElement} form */
export function labelsOf(form) {
  return Object.fromEntries(controlsOf(form).map((it) => [it.name, it.dataset.label ?? ""]));
}

/**
 * As it was typed.
 * @param {Control} control
 */
export function textOf(control) {
  const isUnticked = control instanceof HTMLInputElement && control.type === "checkbox" && !control.checked;
  return (!isUnticked && control.value.trim()) || undefined;
}

/**
 * A field of several lines has a place on each, after a port's number.
 * @param {Control} control
 */
async function checkPlace(control) {
  const text = control.value.trim();
  if (control.dataset.confirmed === text) return;
  const paths = control.type === "textarea" ? (text.match(/(?<=^\s*\d+\s*[:=]\s*)\S.*/gm) ?? []) : [text];
  for (const path of paths) {
    if (await find("/v1/locations/{path}", { path })) continue;
    throw new UnknownPlace(control, path, await placesLike(path, 3));
  }
}

/**
 * @param {Control} control
 * @param {boolean} checksPlace
 */
async function valueIn(control, checksPlace) {
  const [text, { label, type }] = [textOf(control), control.dataset];
  if (!text && control.required) throw new Error(`fill in “${label}”`);
  if (!text) return undefined;
  if (checksPlace && type?.endsWith("place")) await checkPlace(control);
  if (type === "past" && Date.parse(text) > now()) throw new Error(`“${label}” is in the future`);
  if (type === "past") return new Date(text).toISOString();
  const value = type === "decimal" ? readDecimal(text) : text;
  if (value === null) throw new Error(`“${label}” is not a number`);
  return value;
}

/**
 * @param {HTMLFormElement} form
 * @param {boolean} checksPlaces
 * @returns {Promise<Values>}
 */
export async function valuesOf(form, checksPlaces = true) {
  /** @type {Values} */
  const values = {};
  for (const control of controlsOf(form)) values[control.name] = await valueIn(control, checksPlaces);
  return values;
}

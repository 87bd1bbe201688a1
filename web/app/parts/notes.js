// What the app says in place of an answer, or beside one.

import { Changes, h } from "../lib/dom.js";
import { explain } from "../lib/words.js";

const TOAST_MILLISECONDS = 5000;

/** @typedef {"good" | "warning" | "bad" | "plain"} Tone */

export const toasts = { all: /** @type {Set<{ text: string, tone: Tone }>} */ (new Set()), changes: new Changes() };

/**
 * @param {string} text
 * @param {Tone} tone
 */
export function toast(text, tone = "good") {
  const shown = { text, tone };
  toasts.all.add(shown);
  toasts.changes.tell();
  const remove = () => toasts.all.delete(shown) && toasts.changes.tell();
  setTimeout(remove, TOAST_MILLISECONDS * (tone === "good" ? 1 : 3));
}

/**
 * @param {string} text
 * @param {Tone | "unexpected"} tone
 */
export function badge(text, tone = "plain") {
  return h("span", { class: `badge ${tone}` }, text);
}

/**
 * @param {Tone} tone
 * @param {Content[]} content
 */
export function note(tone, ...content) {
  return h("div", { class: `note ${tone}` }, content);
}

/**
 * @param {string} title
 * @param {Content[]} advice
 */
export function empty(title, ...advice) {
  return h("div", { class: "empty" }, h("strong", {}, title), h("p", {}, advice));
}

/**
 * @param {unknown} error
 * @param {Record<string, string>} [labels]
 */
export function failure(error, labels) {
  return h("p", { class: "note bad", role: "alert" }, explain(error, labels));
}

/** @param {{ complete: boolean }[]} answers */
export function incomplete(...answers) {
  const text = "Some nodes did not answer, so there may be more than is shown.";
  return answers.some((it) => !it.complete) && note("warning", h("strong", {}, "Incomplete."), text);
}

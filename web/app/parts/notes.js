// What the app says in place of an answer, or beside one.

import { h } from "../lib/dom.js";
import { explain } from "../lib/format.js";

const TOAST_MILLISECONDS = 5000;

export const toasts = h("div", { class: "toasts", role: "status" });

/**
 * @param {string} text
 * @param {"good" | "bad"} tone
 */
export function toast(text, tone = "good") {
  const shown = toasts.appendChild(h("p", { class: tone }, text));
  setTimeout(() => shown.remove(), TOAST_MILLISECONDS * (tone === "bad" ? 2 : 1));
}

/**
 * @param {string} text
 * @param {"good" | "warning" | "bad" | "plain"} tone
 */
export function badge(text, tone = "plain") {
  return h("span", { class: `badge ${tone}` }, text);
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
 * @param {() => unknown} [retry]
 */
export function failure(error, retry) {
  const again = retry && h("button", { type: "button", class: "quiet", onclick: retry }, "Try again");
  return h("p", { class: "note bad", role: "alert" }, explain(error), again);
}

/** @param {{ complete: boolean }[]} answers */
export function incomplete(...answers) {
  const text = "Some nodes did not answer, so there may be more than is shown.";
  return answers.some((it) => !it.complete) && h("p", { class: "note warning" }, h("strong", {}, "Incomplete."), text);
}

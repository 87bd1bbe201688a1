// The pieces that pages are laid out with.

import { h } from "../lib/dom.js";
import { href } from "../lib/links.js";

/**
 * @param {string} title
 * @param {Content} [detail]
 * @param {Content[]} actions
 */
export function heading(title, detail, ...actions) {
  const words = h("div", {}, h("h1", { tabindex: -1 }, title), detail && h("p", {}, detail));
  return h("header", { class: "heading" }, words, h("div", { class: "actions" }, actions));
}

/**
 * @param {string} title
 * @param {Content} content
 * @param {Content[]} actions
 */
export function card(title, content, ...actions) {
  const top = h("header", {}, h("h2", {}, title), h("div", { class: "actions" }, actions));
  return h("section", { class: "card", "aria-label": title }, top, content);
}

/** @param {Content[]} stacks Side by side, where there is room. */
export function columns(...stacks) {
  return h(
    "div",
    { class: "columns" },
    stacks.map((stack) => h("div", { class: "stack" }, stack)),
  );
}

/** @param {[label: string, value: Content, remark?: Content][]} all */
export function figures(...all) {
  return h(
    "dl",
    { class: "figures" },
    all.map(([label, value, remark]) =>
      h("div", {}, h("dt", {}, label), h("dd", {}, value), remark && h("dd", { class: "remark" }, remark)),
    ),
  );
}

/** @param {Record<string, Content>} all Those with no value are left out. */
export function facts(all) {
  const known = Object.entries(all).filter(([, value]) => value);
  return h(
    "dl",
    { class: "facts" },
    known.map(([label, value]) => [h("dt", {}, label), h("dd", {}, value)]),
  );
}

/**
 * @param {Record<string, string>} labels By value.
 * @param {(value: string) => void} choose It is called with the first at once.
 */
export function tabs(labels, choose) {
  const buttons = Object.entries(labels).map(([value, label]) => {
    const onclick = () => {
      for (const it of buttons) it.ariaPressed = String(it.value === value);
      choose(value);
    };
    return h("button", { type: "button", value, onclick }, label);
  });
  buttons[0]?.click();
  return h("div", { class: "tabs", role: "group" }, buttons);
}

/**
 * Links to each place above a path.
 * @param {string} page
 * @param {string} top What the empty path is called.
 * @param {string} path
 */
export function trail(page, top, path) {
  const segments = path.split("/").filter(Boolean);
  const above = segments.map((_, depth) =>
    h("a", { href: href(page, segments.slice(0, depth).join("/")) }, segments[depth - 1] ?? top),
  );
  return above.length > 0 && h("nav", { class: "trail", "aria-label": "Above this" }, above);
}

/**
 * @param {number} value
 * @param {number} whole
 */
export function bar(value, whole) {
  const filled = h("span");
  filled.style.width = `${whole ? (100 * value) / whole : 0}%`;
  return h("span", { class: "bar", "aria-hidden": "true" }, filled);
}

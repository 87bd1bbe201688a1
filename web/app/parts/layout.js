// The pieces that pages are laid out with.

import { h } from "../lib/dom.js";
import { filtered, here, href } from "../lib/links.js";

/**
 * @param {string} title
 * @param {Content} [detail]
 * @param {Content[]} actions
 */
export function heading(title, detail, ...actions) {
  const words = h("div", {}, h("h1", { tabindex: -1 }, title), detail && h("div", { class: "detail" }, detail));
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
    stacks.map((stack) => stack && h("div", { class: "stack" }, stack)),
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
 * Links that choose one value of the address's query.
 * @param {string} name
 * @param {Record<string, string>} labels By value. The first is chosen unless the address names another.
 * @returns {[chosen: string, tabs: Content]}
 */
export function tabs(name, labels) {
  const [asked = "", [first = ""]] = [here().query[name], Object.keys(labels)];
  const chosen = Object.hasOwn(labels, asked) ? asked : first;
  const links = Object.entries(labels).map(([value, label]) =>
    h("a", { href: filtered({ [name]: value }), "aria-current": value === chosen || null }, label),
  );
  return [chosen, h("div", { class: "tabs" }, links)];
}

/**
 * Links to each place above a path.
 * @param {string} page
 * @param {string} top What the empty path is called.
 * @param {string} path
 * @param {Params} [params] What they keep of the query.
 */
export function trail(page, top, path, params) {
  const segments = path.split("/").filter(Boolean);
  const above = segments.map((_, depth) =>
    h("a", { href: href(page, segments.slice(0, depth).join("/"), params) }, segments[depth - 1] ?? top),
  );
  return above.length > 0 && h("nav", { class: "trail", "aria-label": "Above this" }, above);
}

/**
 * @param {number} value
 * @param {number} whole
 */
export function bar(value, whole) {
  const filled = h("span", { style: { width: `${whole ? (100 * value) / whole : 0}%` } });
  return h("span", { class: "bar", "aria-hidden": "true" }, filled);
}

// The app's own addresses: `#/page/id?query`. All that a page shows follows from its address.

import { h } from "./dom.js";
import { NONE } from "./format.js";

/**
 * @param {string} page
 * @param {string | null} [id]
 * @param {Params} params
 */
export function href(page, id = "", params = {}) {
  const given = Object.entries(params).filter(([, value]) => value != null && value !== "");
  const query = new URLSearchParams(given.map(([name, value]) => [name, String(value)]));
  const rest = id ? `/${encodeURIComponent(id).replace(/%2F|%3A/g, decodeURIComponent)}` : "";
  return `#/${page}${rest}${query.size ? `?${query}` : ""}`;
}

/** @returns {Visit} */
export function here() {
  const [, page = "", id = "", query = ""] = location.hash.match(/^#\/([^/?]*)\/?([^?]*)\??(.*)/) ?? [];
  const decoded = new URLSearchParams(`id=${id.replace(/[+&]/g, encodeURIComponent)}`).get("id") ?? "";
  return { page, id: decoded, query: Object.fromEntries(new URLSearchParams(query)) };
}

/**
 * This page's address, with some of its query changed.
 * @param {Params} changes
 */
export function hereWith(changes) {
  const { page, id, query } = here();
  return href(page, id, { ...query, ...changes });
}

/**
 * The same, with every list back on its first page.
 * @param {Params} changes
 */
export function filtered(changes) {
  const pages = Object.keys(here().query).filter((name) => name.endsWith("-page"));
  return hereWith({ ...Object.fromEntries(pages.map((name) => [name, null])), ...changes });
}

/**
 * @param {string} address
 * @param {boolean} isReplaced Whether Back passes over the address that is shown now.
 */
export function go(address, isReplaced = false) {
  if (location.hash === address) dispatchEvent(new Event("hashchange"));
  else if (isReplaced) location.replace(address);
  else location.hash = address;
}

/**
 * @param {string} address
 * @param {Content} text
 */
export function link(address, text) {
  return h("a", { href: address }, text);
}

/**
 * @param {string | null | undefined} gtin
 * @param {string | null} [name]
 */
export function productLink(gtin, name) {
  return gtin ? link(href("products", gtin), name ?? gtin) : "No product";
}

/** @param {string} epc */
export function shortEpc(epc) {
  return epc.replace(/^urn:epc:(id:)?/, "");
}

/** @param {string} epc */
export function itemLink(epc) {
  return h("a", { href: href("items", epc), class: "code", title: epc }, shortEpc(epc));
}

/**
 * @param {string | null | undefined} path
 * @param {string} [text]
 */
export function placeLink(path, text) {
  return path
    ? link(href("locations", path, { at: here().page === "locations" ? here().query.at : null }), text ?? path)
    : NONE;
}

/**
 * @param {string} lot
 * @param {string | null} [product] A lot belongs to its product.
 */
export function lotLink(lot, product) {
  return link(href("lots", lot, { product }), lot);
}

/**
 * @param {string} key
 * @param {string} [text]
 */
export function attachmentLink(key, text) {
  return h("a", { href: `v1/attachments/${encodeURIComponent(key)}`, target: "_blank", rel: "noopener" }, text ?? key);
}

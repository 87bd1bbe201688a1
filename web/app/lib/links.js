// The app's own addresses: `#/page/id?query`.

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

/** @returns {Visit & { page: string }} */
export function here() {
  const [, page = "", id = "", query = ""] = location.hash.match(/^#\/([^/?]*)\/?([^?]*)\??(.*)/) ?? [];
  const decoded = new URLSearchParams(`id=${id.replace(/[+&]/g, encodeURIComponent)}`).get("id") ?? "";
  return { page, id: decoded, query: new URLSearchParams(query) };
}

/** @param {string} address */
export function go(address) {
  if (location.hash === address) reload();
  else location.hash = address;
}

export function reload() {
  dispatchEvent(new Event("hashchange"));
}

/**
 * @param {string | null | undefined} gtin
 * @param {string | null} [name]
 */
export function productLink(gtin, name) {
  return gtin ? h("a", { href: href("products", gtin) }, name ?? gtin) : "No product";
}

/** @param {string} epc */
export function itemLink(epc) {
  return h("a", { href: href("items", epc), class: "code", title: epc }, epc.replace(/^urn:epc:(id:)?/, ""));
}

/**
 * @param {string | null | undefined} path
 * @param {string} [text]
 */
export function placeLink(path, text) {
  return path ? h("a", { href: href("locations", path) }, text ?? path) : NONE;
}

/** @param {string} lot */
export function lotLink(lot) {
  return h("a", { href: href("lots", lot) }, lot);
}

/**
 * @param {string} key
 * @param {string} [text]
 */
export function attachmentLink(key, text) {
  return h("a", { href: `v1/attachments/${encodeURIComponent(key)}`, target: "_blank", rel: "noopener" }, text ?? key);
}

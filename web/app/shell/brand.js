import { h } from "../lib/dom.js";
import { href } from "../lib/links.js";

export function brand() {
  const icon = h("img", { src: "app/icon.svg", alt: "", width: 26, height: 26 });
  return h("a", { class: "brand", href: href("") }, icon, "Stockmesh");
}

import { h } from "../lib/dom.js";
import { money, NONE } from "../lib/format.js";
import { href, link, productLink } from "../lib/links.js";
import { may } from "../lib/session.js";
import { mainButton } from "../parts/button.js";
import { edit } from "../parts/edit.js";
import { filterField } from "../parts/fields.js";
import { queryForm } from "../parts/form.js";
import { heading } from "../parts/layout.js";
import { listCard } from "../parts/list.js";
import { empty } from "../parts/notes.js";
import { PRODUCT } from "./product.js";

/** @param {Visit} visit */
export function products({ query: { q, family } }) {
  const list = listCard({
    title: "Catalogue",
    route: "/v1/products",
    params: { q, family },
    show: [
      { title: "Name", cell: (row) => productLink(row.gtin, row.name) },
      { title: "GTIN", cell: (row) => h("span", { class: "code" }, row.gtin) },
      { title: "SKU", cell: (row) => row.sku ?? NONE },
      { title: "Family", cell: ({ family }) => (family ? link(href("products", "", { family }), family) : NONE) },
      { title: "Price", cell: (row) => money(row.price), style: "number" },
    ],
    empty: () =>
      q || family
        ? empty("No product matches", "Try fewer words.")
        : empty("No products yet", link(href("import"), "Import"), " a spreadsheet of them, or add one."),
    actions: queryForm(filterField("Filter the products", "q", q), ""),
  });
  const detail = family && [`In the family ${family}. `, link(href("products"), "Show all")];
  return [heading("Products", detail, may("staff") && mainButton("Add a product", () => edit(PRODUCT))), list];
}

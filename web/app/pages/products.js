import { h } from "../lib/dom.js";
import { money, NONE } from "../lib/format.js";
import { href, productLink } from "../lib/links.js";
import { may } from "../lib/session.js";
import { button } from "../parts/form.js";
import { heading } from "../parts/layout.js";
import { listCard } from "../parts/list.js";
import { empty } from "../parts/notes.js";
import { editProduct } from "./product.js";

/** @param {Visit} visit */
export function products({ query }) {
  const params = { q: query.get("q"), family: query.get("family") };
  const oninput = () => {
    params.q = filter.value.trim();
    history.replaceState(null, "", href("products", "", params));
    list.restart();
  };
  const filter = h("input", {
    type: "search",
    value: params.q,
    placeholder: "Filter",
    "aria-label": "Filter the products",
    oninput,
  });
  const list = listCard({
    title: "Catalogue",
    route: "/v1/products",
    params,
    show: [
      { title: "Name", cell: (row) => productLink(row.gtin, row.name) },
      { title: "GTIN", cell: (row) => h("span", { class: "code" }, row.gtin), style: "wide" },
      { title: "SKU", cell: (row) => row.sku ?? NONE, style: "wide" },
      {
        title: "Family",
        cell: ({ family }) => (family ? h("a", { href: href("products", "", { family }) }, family) : NONE),
        style: "wide",
      },
      { title: "Price", cell: (row) => money(row.price), style: "number" },
    ],
    empty: () =>
      params.q || params.family
        ? empty("No product matches", "Try fewer words.")
        : empty("No products yet", h("a", { href: href("import") }, "Import"), " a spreadsheet of them, or add one."),
    actions: filter,
  });
  const family = params.family && [`In the family ${params.family}. `, h("a", { href: href("products") }, "Show all")];
  return [
    heading("Products", family, may("staff") && button("Add a product", () => editProduct(), { class: "primary" })),
    list,
  ];
}

import { find, get, send } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { money, number } from "../lib/format.js";
import { go, href } from "../lib/links.js";
import { may } from "../lib/session.js";
import { attachments } from "../parts/attachments.js";
import { ask, button, field, form, placeField } from "../parts/form.js";
import { untaggedGoods } from "../parts/goods.js";
import { card, columns, figures, heading } from "../parts/layout.js";
import { live } from "../parts/live.js";
import { empty, incomplete } from "../parts/notes.js";
import { reorderPoints } from "../parts/reorder.js";
import { overTime, subtotals, taggedItems, totals } from "../parts/stock.js";

/**
 * @param {string} [gtin] Without one, the product is new.
 * @param {Schemas["Product"] | null} [known]
 */
export function editProduct(gtin, known) {
  const fields = [
    !gtin && field("GTIN", "gtin", { required: true, inputmode: "numeric" }),
    field("Name", "name", { required: true, value: known?.name }),
    field("SKU", "sku", { value: known?.sku }),
    field("Family", "family", { value: known?.family, placeholder: "sport/bikes" }),
    h(
      "div",
      { class: "inline" },
      field("Price", "amount", { value: known?.price?.amount, inputmode: "decimal", placeholder: "19.90" }),
      field("Currency", "currency", { value: known?.price?.currency, placeholder: "EUR" }),
    ),
  ];
  ask(
    known ? "Edit the product" : "Add a product",
    fields,
    "Save",
    async ({ gtin: typed, amount, currency, ...rest }) => {
      const twin = typed && (await find("/v1/products/{gtin}", { gtin: typed }));
      if (twin) throw new Error(`that GTIN belongs to ${twin.name}`);
      const saved = await send(
        "put",
        "/v1/products/{gtin}",
        { gtin: gtin ?? typed },
        { ...rest, price: amount ? { amount, currency } : undefined },
      );
      go(href("products", saved.gtin));
    },
  );
}

/** @param {string} product */
function atLeast(product) {
  const fields = [
    field("Quantity", "k", { type: "number", min: 1, value: 10, required: true }),
    placeField("Location", "location", { placeholder: "Anywhere" }),
  ];
  const check = form(
    fields,
    "Check",
    async (values) => {
      const { satisfied, found, complete } = await get("/v1/stock/at-least", { product, ...values });
      const [tone, verdict, detail] = satisfied
        ? ["good", "Yes.", `There are at least ${number(Number(values.k))}.`]
        : complete
          ? ["bad", "No.", `There ${found === 1 ? "is" : "are"} ${found ? `only ${number(found)}` : "none"}.`]
          : ["warning", "Not known.", `The nodes that answered have ${number(found)}.`];
      const path = h("a", { href: href("cluster", "", { product, ...values }) }, "See the path it took");
      return h("p", { class: `note ${tone}` }, h("strong", {}, verdict), detail, path);
    },
    { inline: true },
  );
  return card("Are there at least…?", check);
}

/** @param {Visit} visit */
export async function product({ id }) {
  const known = await find("/v1/products/{gtin}", { gtin: id });
  const gtin = known?.gtin ?? id;
  const scope = { product: gtin };
  const headline = live(async () => {
    const [value, untagged] = await Promise.all([
      get("/v1/stock/value", scope),
      get("/v1/stock/count", { ...scope, goods: "untagged" }),
    ]);
    return [
      incomplete(value, untagged),
      figures(...totals(value), ["Price", money(known?.price)], ["Untagged", number(untagged.count)]),
    ];
  }, 5);
  const family = known?.family && [
    " · ",
    h("a", { href: href("products", "", { family: known.family }) }, known.family),
  ];
  const detail = known
    ? [`GTIN ${gtin}`, known.sku && ` · SKU ${known.sku}`, family]
    : "This GTIN is not in the catalogue, so it has no name or price.";
  const places = subtotals(
    "Stock by place",
    { ...scope, by: "location" },
    () => empty("Out of stock", "No location has any."),
    5,
  );
  return [
    heading(
      known?.name ?? gtin,
      detail,
      may("staff") && button(known ? "Edit" : "Add to the catalogue", () => editProduct(gtin, known)),
    ),
    headline,
    columns(
      [places, overTime(scope), attachments(`products/${gtin}/`)],
      [atLeast(gtin), reorderPoints(gtin), untaggedGoods(gtin)],
    ),
    taggedItems(scope),
  ];
}

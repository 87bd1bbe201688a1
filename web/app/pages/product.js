import { find, get, orNull } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { counted, money, number, typedDecimal } from "../lib/format.js";
import { go, href, link } from "../lib/links.js";
import { may } from "../lib/session.js";
import { send } from "../lib/write.js";
import { attachments } from "../parts/attachments.js";
import { button } from "../parts/button.js";
import { confirm } from "../parts/dialog.js";
import { edit, texts } from "../parts/edit.js";
import { decimalField, field, placeField, sideBySide } from "../parts/fields.js";
import { queryForm } from "../parts/form.js";
import { untaggedGoods } from "../parts/goods.js";
import { card, columns, figures, heading } from "../parts/layout.js";
import { empty, incomplete, note } from "../parts/notes.js";
import { reorderPoints } from "../parts/reorder.js";
import { changesLink, overTime, subtotals, taggedItems, totals } from "../parts/stock.js";

/** @type {import("../parts/edit.js").Editor<"/v1/products/{gtin}">} */
export const PRODUCT = {
  noun: "product",
  route: "/v1/products/{gtin}",
  names: ({ gtin }) => ({ gtin }),
  fields: ({ name, sku, family, amount, currency }, isNew) => [
    isNew && field("GTIN", "gtin", { required: true, inputmode: "numeric", "data-takes": "product" }),
    field("Name", "name", { required: true, value: name }),
    field("SKU", "sku", { value: sku, "data-takes": "text" }),
    field("Family", "family", { value: family, placeholder: "sport/bikes" }),
    sideBySide(
      decimalField("Price", "amount", { value: amount, placeholder: typedDecimal("19.90") }),
      field("Currency", "currency", { value: currency, placeholder: "EUR" }),
    ),
  ],
  valuesOf: ({ name, sku, family, price }) =>
    texts({ name, sku, family, amount: typedDecimal(price?.amount), currency: price?.currency }),
  bodyOf: ({ name, sku, family, amount, currency }) => ({ name, sku, family, price: amount && { amount, currency } }),
  saved: ({ gtin }) => go(href("products", gtin)),
};

/** @param {Schemas["Product"]} product */
async function removeProduct({ gtin = "", name }) {
  const [{ items: points }, { count }] = await Promise.all([
    get("/v1/reorder-points", { product: gtin, limit: 10_000 }),
    get("/v1/stock/count", { product: gtin }),
  ]);
  const words = [
    points.length
      ? `Its price and its ${counted(points.length, "reorder point")} go with it.`
      : "Its price goes with it.",
    count > 0 && ` The ${number(count)} in stock are still counted, with no name or value.`,
  ];
  confirm(`Remove ${name}?`, words, "Remove", async () => {
    for (const { location } of points) await orNull(send("delete", "/v1/reorder-points/{gtin}", { gtin, location }));
    await orNull(send("delete", "/v1/products/{gtin}", { gtin }));
    go(href("products"));
  });
}

/**
 * @param {string} product
 * @param {Values} asked
 */
async function answerAtLeast(product, { k, location }) {
  const { satisfied, found, complete } = await get("/v1/stock/at-least", { product, k, location });
  /** @type {[import("../parts/notes.js").Tone, string, string]} */
  const [tone, verdict, detail] = satisfied
    ? ["good", "Yes.", `There are at least ${number(Number(k))}.`]
    : complete
      ? ["bad", "No.", `There ${found === 1 ? "is" : "are"} ${found ? `only ${number(found)}` : "none"}.`]
      : ["warning", "Not known.", `The nodes that answered have ${number(found)}.`];
  return note(
    tone,
    h("strong", {}, verdict),
    detail,
    link(href("cluster", "", { product, k, location }), "See the path it took"),
  );
}

/**
 * @param {string} product
 * @param {Values} asked
 */
function atLeast(product, asked) {
  const fields = [
    field("Quantity", "k", { type: "number", min: 1, value: asked.k ?? 10, required: true }),
    placeField("Location", "location", { placeholder: "Anywhere", value: asked.location }),
  ];
  return card("Are there at least…?", queryForm(fields, "Check", asked.k && answerAtLeast(product, asked)));
}

/** @param {Visit} visit */
export async function product({ id, query }) {
  const known = await find("/v1/products/{gtin}", { gtin: id });
  const gtin = known?.gtin ?? id;
  const scope = { product: gtin };
  const asking = Promise.all([get("/v1/stock/value", scope), get("/v1/stock/count", { ...scope, goods: "untagged" })]);
  const headline = asking.then(([value, untagged]) => [
    incomplete(value, untagged),
    figures(...totals(value), ["Price", money(known?.price)], ["Untagged", number(untagged.count)]),
  ]);
  const family = known?.family && [" · ", link(href("products", "", { family: known.family }), known.family)];
  const detail = known
    ? [`GTIN ${gtin}`, known.sku && ` · SKU ${known.sku}`, family]
    : "This GTIN is not in the catalogue, so it has no name or price.";
  const places = subtotals("Stock by place", { ...scope, by: "location" }, () =>
    empty("Out of stock", "No location has any."),
  );
  const buttons = [
    known && button("Remove", () => removeProduct(known)),
    button(known ? "Edit" : "Add to the catalogue", () => edit(PRODUCT, { gtin })),
  ];
  return [
    heading(known?.name ?? gtin, detail, changesLink("product", gtin), may("staff") && buttons),
    headline,
    columns(
      [places, overTime(scope), attachments(`products/${gtin}/`)],
      [atLeast(gtin, query), reorderPoints(gtin), untaggedGoods(gtin)],
    ),
    taggedItems(scope),
  ];
}

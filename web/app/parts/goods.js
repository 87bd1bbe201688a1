// Receipts, moves and issues of untagged goods.

import { postOnce } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { ago, number } from "../lib/format.js";
import { placeLink, reload } from "../lib/links.js";
import { may } from "../lib/session.js";
import { ask, button, field, placeField } from "./form.js";
import { listCard } from "./list.js";
import { empty, toast } from "./notes.js";

/** @type {Record<string, ("from" | "to")[]>} */
const ENDS = { Receive: ["to"], Move: ["from", "to"], Issue: ["from"] };

/**
 * @param {string} product
 * @param {string} verb
 */
function record(product, verb) {
  const post = postOnce("/v1/movements");
  const fields = [
    field("Quantity", "quantity", { type: "number", min: 1, required: true }),
    ENDS[verb]?.map((end) => placeField(end === "to" ? "To" : "From", end, { required: true })),
    field("Reason", "reason"),
  ];
  ask(`${verb} untagged goods`, fields, verb, async (values) => {
    await post({ ...values, product, quantity: Number(values.quantity) });
    toast("The movement is recorded.");
    reload();
  });
}

/** @param {Row<"/v1/movements">} movement */
function describe({ from, to, reason }) {
  const words =
    from && to
      ? [placeLink(from), " → ", placeLink(to)]
      : to
        ? ["Received in ", placeLink(to)]
        : ["Issued from ", placeLink(from)];
  return [words, reason && h("small", {}, reason)];
}

/** @param {string} product */
export function untaggedGoods(product) {
  return listCard({
    title: "Untagged goods",
    route: "/v1/movements",
    params: { product },
    show: [
      { title: "Movement", cell: describe },
      { title: "Quantity", cell: (row) => number(row.quantity), style: "number" },
      { title: "When", cell: (row) => ago(row.at), style: "number" },
    ],
    empty: () => empty("No movements", "Goods without tags are kept by quantity, and counted with the tagged ones."),
    rows: 8,
    actions:
      may("staff") && Object.keys(ENDS).map((verb) => button(verb, () => record(product, verb), { class: "quiet" })),
  });
}

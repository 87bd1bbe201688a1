// Receipts, moves and issues of untagged goods.

import { h } from "../lib/dom.js";
import { ago, number } from "../lib/format.js";
import { placeLink } from "../lib/links.js";
import { may } from "../lib/session.js";
import { send } from "../lib/write.js";
import { quietButton } from "./button.js";
import { ask } from "./dialog.js";
import { field, newPlaceField, placeField } from "./fields.js";
import { listCard } from "./list.js";
import { empty, toast } from "./notes.js";
import { controls } from "./table.js";

/** @typedef {Row<"/v1/movements">} Movement */

/** @type {Record<string, ("from" | "to")[]>} */
const ENDS = { Receive: ["to"], Move: ["from", "to"], Issue: ["from"] };

/**
 * @param {string} product
 * @param {string} verb
 * @param {Partial<Movement>} given
 */
function record(product, verb, given = {}) {
  /** @param {"from" | "to"} end */
  const place = (end) =>
    (end === "to" ? newPlaceField : placeField)(end === "to" ? "To" : "From", end, {
      required: true,
      value: given[end],
    });
  const fields = [
    field("Quantity", "quantity", { type: "number", min: 1, required: true, value: given.quantity }),
    ENDS[verb]?.map(place),
    field("Reason", "reason", { value: given.reason }),
  ];
  ask(`${verb} untagged goods`, fields, verb, async (values) => {
    await send("post", "/v1/movements", {}, { ...values, product, quantity: Number(values.quantity) });
    toast("The movement is recorded.");
  });
}

/**
 * The ledger is never edited, so a mistake is put right by the opposite movement.
 * @param {Movement} movement
 */
function reverse({ product, quantity, from, to }) {
  const verb = from && to ? "Move" : to ? "Issue" : "Receive";
  record(product, verb, { quantity, from: to, to: from, reason: "Correction" });
}

/** @param {Movement} movement */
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
      controls((/** @type {Movement} */ row) => may("staff") && quietButton("Reverse", () => reverse(row))),
    ],
    keyOf: (row) => row.id,
    empty: () => empty("No movements", "Goods without tags are kept by quantity, and counted with the tagged ones."),
    rows: 8,
    actions: may("staff") && Object.keys(ENDS).map((verb) => quietButton(verb, () => record(product, verb))),
  });
}

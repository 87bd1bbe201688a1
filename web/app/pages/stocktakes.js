import { h } from "../lib/dom.js";
import { ago, number } from "../lib/format.js";
import { go, href, link } from "../lib/links.js";
import { may } from "../lib/session.js";
import { explain } from "../lib/words.js";
import { send } from "../lib/write.js";
import { button, mainButton } from "../parts/button.js";
import { ask } from "../parts/dialog.js";
import { field, newPlaceField } from "../parts/fields.js";
import { heading } from "../parts/layout.js";
import { listCard } from "../parts/list.js";
import { badge, empty, toast } from "../parts/notes.js";

/** @param {Values} plan */
async function start(plan) {
  const { id, warnings = [] } = await send("post", "/v1/stocktakes", {}, plan);
  for (const warning of warnings) toast(explain(warning), "warning");
  go(href("stocktakes", id));
}

/** @param {string} [value] The location. */
export function startStocktake(value) {
  const hint = "It expects the tagged items that are there now, and beneath it.";
  const fields = [newPlaceField("Location", "location", { required: true, value }, hint), field("Name", "name")];
  ask("Start a stocktake", fields, "Start", start);
}

function startReceiving() {
  const hint = "The id or business transaction of a captured shipment. Without one, upload the expected list next.";
  const fields = [
    newPlaceField("Location", "location", { required: true }),
    field("Name", "name"),
    field("EPCIS shipment", "shipment", { "data-takes": "text" }, hint),
  ];
  ask("Receive a delivery", fields, "Start", (plan) => start({ ...plan, kind: "receiving" }));
}

/** @param {Row<"/v1/stocktakes">} stocktake */
export function titleOf({ name, kind, location }) {
  return name ?? `${kind === "receiving" ? "Delivery to" : "Stocktake of"} ${location}`;
}

/** @param {Row<"/v1/stocktakes">} stocktake */
export function stateOf({ state }) {
  return badge(state, state === "committed" ? "good" : state === "cancelled" ? "plain" : "warning");
}

export function stocktakes() {
  const about =
    "A stocktake compares what you read in a place with what should be there. No stock moves until you commit it.";
  const list = listCard({
    title: "Stocktakes and deliveries",
    route: "/v1/stocktakes",
    show: [
      {
        title: "Name",
        cell: (row) => [link(href("stocktakes", row.id), titleOf(row)), row.name && h("small", {}, row.location)],
      },
      { title: "State", cell: stateOf },
      { title: "Started", cell: (row) => [ago(row.started_at), h("small", {}, row.started_by)] },
      { title: "Found", cell: (row) => number(row.found), style: "number" },
      { title: "Missing", cell: (row) => number(row.missing), style: "number" },
      { title: "Unexpected", cell: (row) => number(row.unexpected), style: "number" },
    ],
    keyOf: (row) => row.id,
    empty: () => empty("None yet", about),
  });
  const actions = [
    button("Receive a delivery", startReceiving),
    mainButton("Start a stocktake", () => startStocktake()),
  ];
  return [heading("Stocktakes", null, may("staff") && actions), list];
}

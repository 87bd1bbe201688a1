import { h } from "../lib/dom.js";
import { counted } from "../lib/format.js";
import { explain } from "../lib/words.js";
import { mainButton } from "../parts/button.js";
import { edit, editButtons, texts } from "../parts/edit.js";
import { field, newPlaceField, textField } from "../parts/fields.js";
import { heading } from "../parts/layout.js";
import { listCard } from "../parts/list.js";
import { badge, empty } from "../parts/notes.js";
import { controls } from "../parts/table.js";

/** @typedef {Row<"/v1/triggers">} Trigger */

/** @type {import("../parts/edit.js").Editor<"/v1/triggers/{name}">} */
const TRIGGER = {
  noun: "trigger",
  route: "/v1/triggers/{name}",
  names: ({ name }) => ({ name }),
  fields: ({ tree = "sensors", condition = "//sensor[@unit = 'Cel'][@value > 8]", webhook, location }, isNew) => [
    isNew && field("Name", "name", { required: true }),
    field("Tree", "tree", { required: true, value: tree }),
    textField("Condition", "condition", { required: true, rows: 3, value: condition }, "In XPath."),
    field("Webhook", "webhook", { type: "url", required: true, value: webhook, placeholder: "https://" }),
    newPlaceField(
      "Location",
      "location",
      { value: location },
      "An alert lists the stock there. Left blank, it is that of the sensors.",
    ),
  ],
  valuesOf: ({ tree, condition, webhook, location }) => texts({ tree, condition, webhook, location }),
  bodyOf: ({ tree, condition, webhook, location }) => ({ tree, condition, webhook, location }),
};

/** @param {Trigger} trigger */
function state({ raised, waiting = 0, error }) {
  return [
    raised ? badge("raised", "bad") : badge("clear", "good"),
    waiting > 0 && [" ", badge(`${counted(waiting, "call")} not sent`, "warning")],
    error && h("small", {}, explain(error)),
  ];
}

export function triggers() {
  const list = listCard({
    title: "Triggers",
    route: "/v1/triggers",
    show: [
      { title: "Name", cell: (row) => row.name },
      {
        title: "Condition",
        cell: (row) => [h("span", { class: "code" }, row.condition), h("small", {}, `in ${row.tree}`)],
      },
      { title: "State", cell: state },
      controls((/** @type {Trigger} */ { name = "" }) =>
        editButtons(TRIGGER, { name }, name, "Its webhook is called no more."),
      ),
    ],
    keyOf: (row) => row.name,
    empty: () => empty("No triggers", "Add one to be told when a cold room gets warm, for example."),
  });
  const about = "Each calls a webhook when its condition becomes true, and again when it clears.";
  return [
    heading(
      "Triggers",
      about,
      mainButton("Add a trigger", () => edit(TRIGGER)),
    ),
    list,
  ];
}

import { get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { may } from "../lib/session.js";
import { quietButton } from "../parts/button.js";
import { edit, editButtons, texts } from "../parts/edit.js";
import { field } from "../parts/fields.js";
import { card, heading } from "../parts/layout.js";
import { empty } from "../parts/notes.js";
import { lowStock, reorderPoints } from "../parts/reorder.js";

const PURPOSE = "It is called once each time that a product falls to its reorder point.";

/** @type {import("../parts/edit.js").Editor<"/v1/alerts/webhook">} */
const WEBHOOK = {
  noun: "webhook",
  route: "/v1/alerts/webhook",
  names: () => ({}),
  fields: ({ webhook }) =>
    field("URL", "webhook", { type: "url", required: true, value: webhook, placeholder: "https://" }, PURPOSE),
  valuesOf: ({ webhook }) => texts({ webhook }),
  bodyOf: (values) => values,
};

async function webhookCard() {
  const { webhook } = await get("/v1/alerts/webhook");
  if (!webhook)
    return card(
      "Webhook",
      empty("None", PURPOSE),
      quietButton("Set", () => edit(WEBHOOK, {}), "the webhook"),
    );
  const buttons = editButtons(WEBHOOK, {}, "the webhook", "Alerts then show only in the app.");
  return card("Webhook", h("p", { class: "code" }, webhook), buttons);
}

export function alerts() {
  return [heading("Alerts"), lowStock(25), reorderPoints(), may("admin") && webhookCard()];
}

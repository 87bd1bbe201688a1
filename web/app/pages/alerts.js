import { get, send } from "../lib/api.js";
import { may } from "../lib/session.js";
import { field, form } from "../parts/form.js";
import { card, heading } from "../parts/layout.js";
import { live } from "../parts/live.js";
import { toast } from "../parts/notes.js";
import { lowStock, reorderPoints } from "../parts/reorder.js";

async function webhookForm() {
  const { webhook } = await get("/v1/alerts/webhook");
  const hint = "It is called once each time that a product falls to its reorder point. Leave it blank for none.";
  return form(
    field("URL", "webhook", { type: "url", value: webhook, placeholder: "https://" }, hint),
    "Save",
    async (values) => {
      await (values.webhook ? send("put", "/v1/alerts/webhook", {}, values) : send("delete", "/v1/alerts/webhook"));
      toast("The webhook is saved.");
    },
  );
}

export function alerts() {
  return [heading("Alerts"), lowStock(25), reorderPoints(), may("admin") && card("Webhook", live(webhookForm))];
}

// Who is signed in. This browser remembers it, so that the app can open with no network.

import { get, hasStatus, within } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { endSession, session } from "../lib/session.js";
import { keep, recall, watch } from "../lib/storage.js";
import { send } from "../lib/write.js";
import { field } from "../parts/fields.js";
import { form } from "../parts/form.js";
import { brand } from "./brand.js";

const KEY = "user/1";
const MAX_WAIT_SECONDS = 4;

/** @param {Schemas["Session"] | null} user */
function begin(user) {
  Object.assign(session, { user, isEnded: !user, error: null });
  keep(KEY, user);
  session.changes.tell();
}

export async function learnSession() {
  const known = /** @type {Schemas["Session"] | null} */ (recall(KEY));
  try {
    begin(await get("/v1/session", {}, within(MAX_WAIT_SECONDS)));
  } catch (error) {
    Object.assign(session, { user: known, error });
    if (hasStatus(error, 401)) endSession();
    else session.changes.tell();
  }
}

export async function signOut() {
  await send("delete", "/v1/session");
  begin(null);
}

export function signIn() {
  const hint = "An administrator makes one with “stockmesh token create”.";
  const attributes = { type: "password", required: true, autocomplete: "current-password", ref: focusOnce };
  const ask = form(field("Token", "token", attributes, hint), "Sign in", async (values) =>
    begin(await send("post", "/v1/session", {}, values)),
  );
  document.title = "Sign in · Stockmesh";
  return h("main", { class: "sign-in card" }, brand(), h("h1", {}, "Sign in"), ask);
}

/** @param {HTMLElement | null} element */
function focusOnce(element) {
  element?.focus();
}

// Tabs share one cookie, so one must not go on under the name that another has replaced.
watch(KEY, () => {
  const user = /** @type {Schemas["Session"] | null} */ (recall(KEY));
  if (session.user || session.isEnded) begin(user);
});

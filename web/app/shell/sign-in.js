import { send } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { field, form } from "../parts/form.js";
import { brand } from "./shell.js";

/** @param {() => Promise<void>} then */
export function signIn(then) {
  const hint = "An administrator makes one with “stockmesh token create”.";
  const token = field("Token", "token", { type: "password", required: true, autocomplete: "current-password" }, hint);
  const ask = form(token, "Sign in", (values) => send("post", "/v1/session", {}, values).then(then));
  document.title = "Sign in · Stockmesh";
  queueMicrotask(() => ask.querySelector("input")?.focus());
  return h("main", { class: "sign-in card" }, brand(), h("h1", {}, "Sign in"), ask);
}

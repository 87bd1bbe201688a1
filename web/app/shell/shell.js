// The menu and the search box, around whichever page is shown.

import { send } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { here, href } from "../lib/links.js";
import { may, session } from "../lib/session.js";
import { MENU } from "../pages/index.js";
import { button } from "../parts/form.js";
import { searchBox } from "./search.js";

export function brand() {
  return h(
    "a",
    { class: "brand", href: href("") },
    h("img", { src: "app/icon.svg", alt: "", width: 26, height: 26 }),
    "Stockmesh",
  );
}

function account() {
  const signOut = async () => {
    await send("delete", "/v1/session");
    dispatchEvent(new Event("signedout"));
  };
  const who = session.name
    ? [h("small", {}, `${session.name} (${session.role})`), button("Sign out", signOut, { class: "quiet" })]
    : h("small", {}, "There are no tokens yet, so anyone here may change anything.");
  return h("div", { class: "account" }, who);
}

function markPage() {
  for (const link of document.querySelectorAll(".menu a")) {
    link.ariaCurrent = link.getAttribute("href") === href(here().page) ? "page" : null;
  }
  document.querySelector(".toggle")?.setAttribute("aria-expanded", "false");
}

addEventListener("hashchange", markPage);

/** @param {HTMLElement} main */
export function shell(main) {
  const groups = Object.entries(MENU).map(([group, entries]) => {
    const offered = entries.filter(({ role }) => !role || may(role));
    return [
      h("small", {}, group),
      offered.map(({ page, label }) => h("a", { href: href(page), onclick: markPage }, label)),
    ];
  });
  const menu = h(
    "nav",
    { class: "menu", "aria-label": "Pages" },
    brand(),
    groups,
    h("a", { href: "docs/" }, "API"),
    account(),
  );
  const flip = () => toggle.setAttribute("aria-expanded", String(toggle.ariaExpanded !== "true"));
  /** @type {HTMLElement} */
  const toggle = h("button", { type: "button", class: "toggle", onclick: flip }, "Menu");
  const skip = button("Skip to the page", () => main.querySelector("h1")?.focus(), { class: "skip" });
  queueMicrotask(markPage);
  return h("div", { class: "shell" }, skip, h("header", { class: "top" }, toggle, searchBox()), menu, main);
}

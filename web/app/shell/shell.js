// The menu and the search box, around whichever page is shown.

import { now } from "../lib/api.js";
import { h, useChanges, useEffect, useLayoutEffect, useRef, useState } from "../lib/dom.js";
import { ago, counted } from "../lib/format.js";
import { here, href, link } from "../lib/links.js";
import { keepLive, restart, shown } from "../lib/live.js";
import { may, session } from "../lib/session.js";
import { fail, MENU, render } from "../pages/index.js";
import { button, quietButton } from "../parts/button.js";
import { closeDialog, confirm } from "../parts/dialog.js";
import { openCamera } from "../scanner/camera.js";
import { focusedField } from "../scanner/keys.js";
import { queue, scans } from "../scanner/queue.js";
import { brand } from "./brand.js";
import { SearchBox } from "./search.js";
import { signOut } from "./sign-in.js";

/** A scan that is on its way is not worth a word until it has taken this long. */
const MIN_WAIT_MILLISECONDS = 1500;

function leave() {
  const waiting = scans().filter((it) => it.state === "waiting").length;
  const words = `${counted(waiting, "scan")} will wait on this device until you sign in here again.`;
  return waiting ? confirm("Sign out with scans unsent?", words, "Sign out", signOut) : signOut();
}

function account() {
  const { name, role } = session.user ?? {};
  const who = name
    ? [h("small", {}, `${name} (${role})`), quietButton("Sign out", leave)]
    : h("small", {}, "There are no tokens yet, so anyone here may change anything.");
  return h("div", { class: "account" }, who);
}

/** @param {() => void} onclick */
function menu(onclick) {
  const groups = Object.entries(MENU).map(([group, entries]) => {
    const offered = entries.filter(({ label, role }) => label && (!role || may(role)));
    const links = offered.map(({ page, label }) =>
      h("a", { href: href(page), onclick, "aria-current": page === here().page ? "page" : null }, label),
    );
    return links.length > 0 && [h("small", {}, group), links];
  });
  return h("nav", { class: "menu", "aria-label": "Pages" }, brand(), groups, link("docs/", "API"), account());
}

/** It is on every page, so that no scan is forgotten. */
function ScanNotes() {
  useChanges(queue);
  useChanges(shown.changes);
  const isLate = (/** @type {string} */ at) => now() - Date.parse(at) > MIN_WAIT_MILLISECONDS;
  const pending = scans().filter(
    ({ list, state, at }) => list !== "move" && state !== "done" && (state === "refused" || isLate(at)),
  );
  return [...Map.groupBy(pending, (it) => it.list)].map(([id, all]) => {
    const waiting = all.filter((it) => it.state === "waiting").length;
    const words = waiting
      ? `${counted(waiting, "scan")} not sent yet. They are kept on this device, and go when the service answers.`
      : `${counted(all.length, "scan")} refused.`;
    const isShown = here().id === id;
    return (
      (waiting > 0 || !isShown) &&
      h(
        "div",
        { key: id, class: `note ${waiting ? "warning" : "bad"}` },
        words,
        !isShown && link(href("stocktakes", id), "Show them"),
      )
    );
  });
}

function Page() {
  useChanges(shown.changes);
  const { content, subject, address, isOld, loadedAt } = shown;
  const ref = useRef(/** @type {HTMLElement | null} */ (null));
  const title = () => ref.current?.querySelector("h1");
  useLayoutEffect(() => {
    scrollTo(0, 0);
    if (!focusedField() && !document.querySelector("dialog")) title()?.focus({ preventScroll: true });
  }, [subject]);
  useLayoutEffect(() => {
    if (!session.isEnded) document.title = [title()?.textContent, "Stockmesh"].filter(Boolean).join(" · ");
  });
  const age = ago(new Date(loadedAt - Date.now() + now()).toISOString());
  const old = h(
    "span",
    {},
    h("strong", {}, "Not live."),
    " The service is not answering, so this is how things were ",
    age,
    ".",
  );
  return h(
    "main",
    { ref, "aria-busy": !subject || address !== location.hash || null },
    h(
      "div",
      { class: "notices", role: "status" },
      isOld && h("div", { class: "note warning" }, old, quietButton("Try now", restart)),
      h(ScanNotes, {}),
    ),
    h("div", { key: subject, class: isOld ? "page old" : "page" }, content),
  );
}

/** @param {{ isHidden: boolean }} props */
export function Shell({ isHidden }) {
  useChanges(shown.changes);
  const [isOpen, setOpen] = useState(false);
  useEffect(() => {
    keepLive({ render, fail });
  }, [isHidden]);
  useLayoutEffect(
    () => () => {
      closeDialog();
      keepLive(null);
    },
    [],
  );
  const toggle = { type: "button", class: "toggle", "aria-expanded": isOpen, onclick: () => setOpen(!isOpen) };
  const skip = () => /** @type {HTMLElement | null} */ (document.querySelector("main h1"))?.focus();
  const top = [
    button("Skip to the page", skip, { class: "skip" }),
    h("button", toggle, "Menu"),
    h(SearchBox, {}),
    button("Scan", openCamera, { "aria-label": "Scan with the camera" }),
  ];
  return h(
    "div",
    { class: "shell", hidden: isHidden },
    h("header", { class: "top" }, top),
    menu(() => setOpen(false)),
    h(Page, {}),
  );
}

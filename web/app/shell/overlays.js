// What is shown above the page: a dialog, a scan's verdict, and short messages.

import { h, useChanges, useLayoutEffect, useRef } from "../lib/dom.js";
import { here } from "../lib/links.js";
import { closeDialog, dialogs } from "../parts/dialog.js";
import { toasts } from "../parts/notes.js";
import { flash } from "../scanner/feedback.js";

/** @param {{ dialog: import("../parts/dialog.js").Dialog }} props */
function Dialog({ dialog }) {
  const ref = useRef(/** @type {HTMLDialogElement | null} */ (null));
  useLayoutEffect(() => {
    const [element, opener] = [ref.current, /** @type {HTMLElement | null} */ (document.activeElement)];
    element?.showModal();
    // Not its button, which a stray Enter would press.
    const first = element?.querySelector("input:not([type=checkbox]), textarea") ?? element?.querySelector("h2");
    /** @type {HTMLElement | undefined} */ (first)?.focus();
    return () => setTimeout(() => dialogs.open || opener?.focus());
  }, []);
  const onclose = () => dialogs.open === dialog && closeDialog();
  return h(
    "dialog",
    { ref, "aria-label": dialog.title, onclose },
    h("h2", { tabindex: -1 }, dialog.title),
    dialog.content,
  );
}

export function Dialogs() {
  useChanges(dialogs.changes);
  const { open } = dialogs;
  return open && h(Dialog, { key: open, dialog: open });
}

export function Toasts() {
  useChanges(toasts.changes);
  useChanges(flash.changes);
  const ref = useRef(/** @type {HTMLElement | null} */ (null));
  // Shown anew, it comes above any dialog.
  useLayoutEffect(() => {
    ref.current?.togglePopover(false);
    ref.current?.togglePopover(true);
  });
  const { shown } = flash;
  return h(
    "div",
    { ref, popover: "manual", class: "toasts", role: "status" },
    [...toasts.all].map((it) => h("p", { key: it, class: it.tone }, it.text)),
    shown && h("p", { key: shown, class: `flash ${shown.verdict}` }, shown.text),
  );
}

let subject = here();
addEventListener("hashchange", () => {
  const [before, now] = [subject, here()];
  subject = now;
  if (before.page !== now.page || before.id !== now.id) closeDialog();
});

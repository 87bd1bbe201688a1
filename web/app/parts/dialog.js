// What is asked over the page.

import { Changes, h } from "../lib/dom.js";
import { explain } from "../lib/words.js";
import { DoneAlready } from "../lib/write.js";
import { form } from "./form.js";
import { toast } from "./notes.js";

/** @typedef {{ title: string, content: Content }} Dialog */

export const dialogs = { open: /** @type {Dialog | null} */ (null), changes: new Changes() };

/** @param {Dialog | null} dialog It takes the place of any that is open. */
export function showDialog(dialog) {
  dialogs.open = dialog;
  dialogs.changes.tell();
}

export function closeDialog() {
  showDialog(null);
}

export function backButton() {
  return h("button", { type: "button", onclick: closeDialog }, "Go back");
}

/**
 * The form of a dialog, which closes once it has been taken, unless `submit` has something to show.
 * @param {Content} fields
 * @param {string} label
 * @param {import("./form.js").Submit} submit
 * @param {import("./form.js").Options} options
 */
export function dialogForm(fields, label, submit, options = {}) {
  /** @type {typeof submit} */
  const submitAndClose = async (values, element) => {
    const own = dialogs.open;
    const outcome = await submit(values, element).catch((error) => {
      if (!(error instanceof DoneAlready)) throw error;
      toast(explain(error), "warning");
    });
    if (!outcome && dialogs.open === own) closeDialog();
    return outcome;
  };
  return form(fields, label, submitAndClose, { beside: backButton(), ...options });
}

/**
 * @param {string} title
 * @param {Parameters<typeof dialogForm>} parts
 */
export function ask(title, ...parts) {
  showDialog({ title, content: dialogForm(...parts) });
}

/**
 * Asks before something is destroyed.
 * @param {string} title
 * @param {Content} consequence
 * @param {string} label
 * @param {() => Promise<unknown>} destroy
 */
export function confirm(title, consequence, label, destroy) {
  ask(title, h("p", {}, consequence), label, async () => void (await destroy()), { isDangerous: true });
}

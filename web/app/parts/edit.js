// The one way to add, edit and remove a thing. A save is made only if the thing is as it was read. If
// not, the form shows what the other person did, and keeps that beside this person's own changes.

import { hasStatus, orNull, request } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { send } from "../lib/write.js";
import { quietButton } from "./button.js";
import { ask, confirm } from "./dialog.js";
import { table } from "./table.js";
import { controlsOf, textOf } from "./values.js";

/**
 * @template {keyof Paths} Path
 * @typedef {object} Editor
 * @property {string} noun
 * @property {Path} route
 * @property {(values: Values) => Params} names Which thing it is.
 * @property {(values: Values, isNew: boolean) => Content} fields
 * @property {(thing: Answer<Path>, text: string) => Values} valuesOf As they are typed.
 * @property {(values: Values, thing: Answer<Path> | null) => unknown} bodyOf
 * @property {(saved: Answer<Path, "put">) => unknown} [saved]
 */

/**
 * @template {keyof Paths} Path
 * @param {Editor<Path>} editor
 * @param {Params} names
 */
async function read({ route, valuesOf }, names) {
  const found = await orNull(request(route, names));
  if (!found) return null;
  if (!found.etag) throw new Error("some of it cannot be reached just now, so it cannot be edited; try again");
  /** @type {Answer<Path>} */
  const thing = found.text.startsWith("{") ? JSON.parse(found.text) : null;
  return { thing, etag: found.etag, values: valuesOf(thing, found.text) };
}

/**
 * Puts the other person's values in the fields that this one has left alone, and lists them all.
 * @param {HTMLFormElement} form
 * @param {Values} before
 * @param {Values} theirs
 */
function merge(form, before, theirs) {
  const changed = controlsOf(form).filter(({ name }) => name in theirs && theirs[name] !== before[name]);
  for (const control of changed.filter((it) => textOf(it) === before[it.name])) {
    if (control.type === "checkbox") Object.assign(control, { checked: Boolean(theirs[control.name]) });
    else control.value = theirs[control.name] ?? "";
  }
  /** @type {Column<(typeof changed)[number]>[]} */
  const columns = [
    { title: "Field", cell: (it) => it.dataset.label },
    { title: "Stored now", cell: (it) => theirs[it.name] ?? "Blank" },
    { title: "You would save", cell: (it) => textOf(it) ?? "Blank" },
  ];
  return changed.length > 0 && table(columns, changed, (it) => it.name);
}

/**
 * @template {keyof Paths} Path
 * @param {Editor<Path>} editor
 * @param {Values} [given] Which thing to edit. Without it, or if there is none such, one is added.
 */
export async function edit(editor, given) {
  const { noun, route, names, fields, bodyOf, saved } = editor;
  let base = given ? await read(editor, names(given)) : null;
  const title = base ? `Edit the ${noun}` : `Add ${/^[aeiou]/.test(noun) ? "an" : "a"} ${noun}`;
  ask(title, fields({ ...given, ...base?.values }, !given), "Save", async (typed, form) => {
    const values = { ...given, ...typed };
    /** @type {Record<string, string>} */
    const condition = base ? { "if-match": base.etag } : { "if-none-match": "*" };
    try {
      const answer = await send("put", route, names(values), bodyOf(values, base?.thing ?? null), condition);
      saved?.(answer);
      return null;
    } catch (error) {
      if (!hasStatus(error, 412)) throw error;
    }
    const [before, current] = [base, await read(editor, names(values))];
    base = current;
    const words = !current
      ? `Someone has removed this ${noun} meanwhile. Save again to add it anew.`
      : before
        ? `Someone has changed this ${noun} meanwhile, so nothing was saved. Look at their changes, and save again.`
        : `There is such a ${noun} already, so nothing was saved. Save again to replace it.`;
    return [
      h("p", { class: "note warning", role: "alert" }, words),
      current && merge(form, before?.values ?? {}, current.values),
    ];
  });
}

/**
 * Asks first. It is no error if someone else has removed it meanwhile.
 * @param {string} name
 * @param {Content} consequence
 * @param {keyof Paths} route
 * @param {Params} params
 * @param {() => unknown} [removed]
 */
export function remove(name, consequence, route, params, removed) {
  confirm(`Remove ${name}?`, consequence, "Remove", () => orNull(send("delete", route, params)).then(removed));
}

/**
 * Edit and Remove, for a row of a list.
 * @template {keyof Paths} Path
 * @param {Editor<Path>} editor
 * @param {Values} given Which thing it is.
 * @param {string} name
 * @param {Content} consequence Of removing it.
 */
export function editButtons(editor, given, name, consequence) {
  return [
    quietButton("Edit", () => edit(editor, given), name),
    quietButton("Remove", () => remove(name, consequence, editor.route, editor.names(given)), name),
  ];
}

/**
 * An answer's fields of text, as a form's values.
 * @param {Record<string, string | number | null | undefined>} fields
 * @returns {Values}
 */
export function texts(fields) {
  return Object.fromEntries(Object.entries(fields).map(([name, value]) => [name, String(value ?? "") || undefined]));
}

// The XML trees: asking them in XPath, and loading, saving and removing them.

import { get, request } from "../lib/api.js";
import { download, h } from "../lib/dom.js";
import { counted, number } from "../lib/format.js";
import { may } from "../lib/session.js";
import { send } from "../lib/write.js";
import { quietButton } from "../parts/button.js";
import { ask } from "../parts/dialog.js";
import { remove } from "../parts/edit.js";
import { choice, chosenFile, field, fileField, textField } from "../parts/fields.js";
import { queryForm } from "../parts/form.js";
import { card, heading } from "../parts/layout.js";
import { badge, incomplete, toast } from "../parts/notes.js";
import { controls, table } from "../parts/table.js";

/** @typedef {Row<"/v1/trees">} Tree */

const MAX_TREES = 2000;
const MAX_NODES_SHOWN = 200;

/**
 * @param {string} name
 * @param {string} xpath
 */
async function answer(name, xpath) {
  const found = await get("/v1/trees/{name}", { name, xpath });
  const { type, value, route } = found;
  const nodes = Array.isArray(value) ? value : null;
  const text = nodes ? nodes.slice(0, MAX_NODES_SHOWN).join("\n") : String(value);
  const size = nodes ? counted(nodes.length, "result") : `A ${type}`;
  const cut = nodes && nodes.length > MAX_NODES_SHOWN && ` These are the first ${number(MAX_NODES_SHOWN)}.`;
  return [
    incomplete(found),
    h("small", {}, `${size}, from ${counted(route.nodes, "database node")}.`, cut),
    text && h("pre", { tabindex: 0 }, text),
  ];
}

/**
 * @param {Tree[]} all
 * @param {string} [replaced]
 */
function load(all, replaced) {
  const fields = [
    replaced
      ? h("p", {}, "All that it holds now is lost, and so are any reservations in it.")
      : field("Name", "name", { required: true }),
    fileField("An XML document."),
  ];
  /** @type {import("../parts/form.js").Submit} */
  const submit = async ({ name = replaced }, form) => {
    if (!replaced && all.some((tree) => tree.name === name))
      throw new Error("a tree has that name already; replace it from its row");
    const { elements } = await send(
      "put",
      "/v1/trees/{name}",
      { name },
      chosenFile(form),
      replaced ? {} : { "if-none-match": "*" },
    );
    toast(`${name} has ${counted(elements, "element")}.`);
    return null;
  };
  ask(replaced ? `Replace ${replaced}?` : "Load a tree", fields, replaced ? "Replace" : "Load", submit, {
    isDangerous: Boolean(replaced),
  });
}

/** @param {Tree[]} all */
function list(all) {
  /** @param {string} name */
  const save = async (name) => download(new Blob([(await request("/v1/trees/{name}", { name })).text]), `${name}.xml`);
  /** @param {Tree} tree */
  const buttons = ({ name, read_only }) => [
    quietButton("Save", () => save(name), name),
    may("admin") &&
      !read_only && [
        quietButton("Replace", () => load(all, name), name),
        quietButton("Remove", () => remove(name, "All that it holds is lost.", "/v1/trees/{name}", { name }), name),
      ],
  ];
  const rows = table(
    [{ title: "Name", cell: (it) => [it.name, " ", it.read_only && badge("read-only")] }, controls(buttons)],
    all,
    (it) => it.name,
  );
  return card("Trees", rows, may("admin") && quietButton("Load a tree", () => load(all)));
}

/** @param {KeyboardEvent & { target: HTMLTextAreaElement }} event */
function askOnControlEnter({ key, ctrlKey, metaKey, target }) {
  if (key === "Enter" && (ctrlKey || metaKey)) target.form?.requestSubmit();
}

/** @param {Visit} visit */
export async function trees({ query: { tree, xpath } }) {
  const { items } = await get("/v1/trees", { limit: MAX_TREES });
  const names = Object.fromEntries(items.map(({ name }) => [name, name]));
  const example = "parking" in names ? "count(//space[available='yes'])" : "count(//*)";
  const fields = [
    choice("Tree", "tree", names, tree ?? "parking"),
    textField("Expression", "xpath", {
      value: xpath ?? example,
      rows: 3,
      required: true,
      onkeydown: askOnControlEnter,
    }),
  ];
  return [
    heading("XPath", "Ask a tree in XPath 1.0. Only the nodes that hold the answer are read."),
    card("Ask", queryForm(fields, "Ask", tree && xpath && answer(tree, xpath), { inline: false })),
    list(items),
  ];
}

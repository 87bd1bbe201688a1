import { get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { counted, number } from "../lib/format.js";
import { choice, codeField, form } from "../parts/form.js";
import { card, heading } from "../parts/layout.js";
import { empty, incomplete } from "../parts/notes.js";

const MAX_TREES = 1000;
const MAX_NODES_SHOWN = 200;

/** @param {Record<string, string | undefined>} question */
async function answer(question) {
  const found = await get("/v1/trees/{name}", question);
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

export async function xpath() {
  const trees = await get("/v1/trees", { limit: MAX_TREES });
  const top = heading("XPath", "Ask a tree in XPath 1.0. Only the nodes that hold the answer are read.");
  if (!trees.items.length)
    return [
      top,
      card(
        "Ask",
        empty("No trees yet", "Load one with ", h("code", {}, "PUT /v1/trees/NAME"), ", or send a sensor’s readings."),
      ),
    ];
  const names = Object.fromEntries(trees.items.map(({ name }) => [name, name]));
  const example = "parking" in names ? "count(//space[available='yes'])" : "count(//*)";
  const question = form(
    [choice("Tree", "name", names, "parking"), codeField("Expression", "xpath", example, 3)],
    "Ask",
    answer,
    { beside: h("small", { class: "wide" }, "Ctrl+Enter") },
  );
  question.addEventListener(
    "keydown",
    (event) => event.key === "Enter" && (event.ctrlKey || event.metaKey) && question.requestSubmit(),
  );
  return [top, card("Ask", question)];
}

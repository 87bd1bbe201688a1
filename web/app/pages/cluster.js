import { get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { counted, number } from "../lib/format.js";
import { may } from "../lib/session.js";
import { quietButton } from "../parts/button.js";
import { remove } from "../parts/edit.js";
import { field, placeField } from "../parts/fields.js";
import { queryForm } from "../parts/form.js";
import { card, figures, heading } from "../parts/layout.js";
import { mesh } from "../parts/mesh.js";
import { badge, failure, incomplete, note } from "../parts/notes.js";
import { controls, table } from "../parts/table.js";

/** The page's and the card's padding. */
const MARGIN_PIXELS = 96;

/** @typedef {{ complete: boolean, route: Schemas["Route"], words: string }} Traced */

/**
 * @param {Values} asked With `k` it asks for at least that many, and otherwise for the count.
 * @returns {Promise<Traced>}
 */
async function trace(asked) {
  const params = { ...asked, explain: true };
  if (!asked.k) return get("/v1/stock/count", params).then((it) => ({ ...it, words: `${number(it.count)} in stock` }));
  const answer = await get("/v1/stock/at-least", params);
  return {
    ...answer,
    words: answer.satisfied ? `At least ${number(Number(asked.k))}` : `Only ${number(answer.found)} found`,
  };
}

/** @param {Schemas["Node"]} node */
function removeButton({ name }) {
  const words = "It serves until the other nodes have copied its shards, and then stops.";
  return quietButton("Remove", () => remove(name, words, "/v1/cluster/nodes/{name}", { name }), name);
}

/** @param {Schemas["Cluster"]} cluster */
function details({ nodes, position }) {
  return table(
    [
      { title: "Node", cell: (node) => [node.name, h("small", {}, node.site)] },
      {
        title: "State",
        cell: ({ state, standing }) =>
          state === "up" ? badge(standing, standing === "serving" ? "good" : "warning") : badge(state, "bad"),
      },
      { title: "Address", cell: (node) => h("span", { class: "code" }, node.id) },
      { title: "Shards", cell: (node) => number(node.slices), style: "number" },
      { title: "Queries a second", cell: (node) => number(node.load), style: "number" },
      {
        title: "Entries behind",
        cell: ({ applied }) => number(applied == null ? null : Math.max(0, position - applied)),
        style: "number",
      },
      controls((/** @type {Schemas["Node"]} */ node) => may("admin") && nodes.length > 1 && removeButton(node)),
    ],
    nodes,
    (node) => node.name,
  );
}

/** @param {Visit} visit */
export async function cluster({ query: { product, family, location, k } }) {
  const tracing = trace({ product, family, location, k }).catch((/** @type {unknown} */ error) => ({ error }));
  const [state, traced] = await Promise.all([get("/v1/cluster"), tracing]);
  const { nodes, replicas, settled } = state;
  const fields = [
    field("GTIN", "product", { value: product, placeholder: "Any", "data-takes": "product" }),
    field("Family", "family", { value: family, placeholder: "Any" }),
    placeField("Location", "location", { value: location, placeholder: "Anywhere" }),
    field("At least", "k", { type: "number", min: 1, value: k, placeholder: "Count all" }),
  ];
  const width = (document.querySelector("main")?.clientWidth ?? 0) - MARGIN_PIXELS;
  const answer =
    "error" in traced
      ? [failure(traced.error), mesh(nodes, [], width)]
      : [
          incomplete(traced),
          h(
            "p",
            {},
            h("strong", {}, `${traced.words}.`),
            ` It read ${counted(traced.route.nodes, "node")}, in ${counted(traced.route.hops, "hop")}.`,
          ),
          mesh(nodes, traced.route.path ?? [], width),
        ];
  const down = nodes.filter((node) => node.state !== "up").map((node) => node.name);
  return [
    heading("Cluster", "Each query goes only to the nodes that hold its answer."),
    down.length > 0 && note("bad", `Not answering: ${down.join(", ")}.`),
    figures(
      ["Nodes up", `${nodes.length - down.length} of ${nodes.length}`],
      ["Sites", new Set(nodes.map((node) => node.site)).size],
      ["Replicas", Math.min(replicas, nodes.length)],
      ["Data", settled ? "In place" : down.length ? "Short of copies" : "Moving"],
    ),
    card("The path of a query", queryForm(fields, "Trace", answer)),
    card("Nodes", details(state)),
  ];
}

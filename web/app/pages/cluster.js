import { get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { counted, number } from "../lib/format.js";
import { field, form, placeField } from "../parts/form.js";
import { card, figures, heading } from "../parts/layout.js";
import { table } from "../parts/list.js";
import { live } from "../parts/live.js";
import { mesh } from "../parts/mesh.js";
import { badge, incomplete } from "../parts/notes.js";

/** The page's and the card's padding. */
const MARGIN_PIXELS = 64;

/** @typedef {{ complete: boolean, route: Schemas["Route"], words: string }} Traced */

/**
 * @param {Params} question With `k` it asks for at least that many, and otherwise for the count.
 * @returns {Promise<Traced>}
 */
async function trace(question) {
  const params = { ...question, explain: true };
  if (!question.k)
    return get("/v1/stock/count", params).then((it) => ({ ...it, words: `${number(it.count)} in stock` }));
  const answer = await get("/v1/stock/at-least", params);
  return {
    ...answer,
    words: answer.satisfied ? `At least ${number(Number(question.k))}` : `Only ${number(answer.found)} found`,
  };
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
      { title: "Address", cell: (node) => h("span", { class: "code" }, node.id), style: "wide" },
      { title: "Shards", cell: (node) => number(node.slices), style: "number" },
      { title: "Queries a second", cell: (node) => number(node.load), style: "number wide" },
      {
        title: "Entries behind",
        cell: ({ applied }) => number(applied == null ? null : Math.max(0, position - applied)),
        style: "number wide",
      },
    ],
    nodes,
  );
}

/** @param {Visit} visit */
export function cluster({ query }) {
  /** @type {Schemas["Step"][]} */
  let path = [];
  const fields = [
    field("GTIN", "product", { value: query.get("product"), placeholder: "Any" }),
    field("Family", "family", { placeholder: "Any" }),
    placeField("Location", "location", { value: query.get("location"), placeholder: "Anywhere" }),
    field("At least", "k", { type: "number", min: 1, value: query.get("k"), placeholder: "Count all" }),
  ];
  const question = form(
    fields,
    "Trace",
    async (values) => {
      const answer = await trace(values);
      path = answer.route.path ?? [];
      await picture.refresh();
      return [
        incomplete(answer),
        h(
          "p",
          {},
          h("strong", {}, `${answer.words}.`),
          ` It read ${counted(answer.route.nodes, "node")}, in ${counted(answer.route.hops, "hop")}.`,
        ),
      ];
    },
    { inline: true },
  );
  const picture = live(async () => {
    const width = (document.querySelector("main")?.clientWidth ?? 0) - MARGIN_PIXELS;
    return mesh((await get("/v1/cluster")).nodes, path, width);
  }, 5);
  const state = live(async () => {
    const { nodes, replicas, settled } = await get("/v1/cluster");
    const up = nodes.filter((node) => node.state === "up").length;
    return figures(
      ["Nodes up", `${up} of ${nodes.length}`],
      ["Sites", new Set(nodes.map((node) => node.site)).size],
      ["Replicas", Math.min(replicas, nodes.length)],
      ["Data", settled ? "In place" : "Moving"],
    );
  }, 5);
  requestAnimationFrame(() => question.isConnected && question.requestSubmit());
  return [
    heading("Cluster", "Each query goes only to the nodes that hold its answer."),
    state,
    card("The path of a query", [question, picture]),
    card(
      "Nodes",
      live(async () => details(await get("/v1/cluster")), 5),
    ),
  ];
}

// The sites and their nodes, with the requests that one query made between them.

import { h } from "../lib/dom.js";

/** @typedef {{ x: number, y: number }} Spot */

const CELL = { width: 112, height: 108 };
const RADIUS = 22;
const SITE = { title: 34, padding: 10, gap: 20 };
const MAX_NAME_LENGTH = 15;

/**
 * Sites run across and wrap, and each has its nodes in a square or near it.
 * @param {Schemas["Node"][]} nodes
 * @param {number} width
 */
function layOut(nodes, width) {
  /** @type {Map<string, Spot>} */
  const spots = new Map();
  let [x, y, bottom, right] = [0, 0, 0, 0];
  const sites = [...Map.groupBy(nodes, (node) => node.site)].map(([name, own]) => {
    const across = Math.max(
      1,
      Math.min(Math.ceil(Math.sqrt(own.length)), Math.floor((width - 2 * SITE.padding) / CELL.width)),
    );
    const size = {
      width: across * CELL.width + 2 * SITE.padding,
      height: Math.ceil(own.length / across) * CELL.height + SITE.title + SITE.padding,
    };
    if (x > 0 && x + size.width > width) [x, y] = [0, bottom + SITE.gap];
    for (const [index, node] of own.entries()) {
      spots.set(node.name, {
        x: x + SITE.padding + ((index % across) + 0.5) * CELL.width,
        y: y + SITE.padding + Math.floor(index / across) * CELL.height + RADIUS + 30,
      });
    }
    const box = { x, y, ...size };
    [x, right, bottom] = [
      x + size.width + SITE.gap,
      Math.max(right, x + size.width),
      Math.max(bottom, y + size.height),
    ];
    return { name, box };
  });
  return { spots, sites, right, bottom };
}

/**
 * It bows, so that it passes by the nodes between its ends.
 * @param {Spot} from
 * @param {Spot} to
 */
function hop(from, to) {
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  const length = Math.hypot(dx, dy);
  const bow = ((dx < 0 ? -1 : 1) * Math.min(length / 3, 110)) / length;
  const bend = { x: (from.x + to.x) / 2 + dy * bow, y: (from.y + to.y) / 2 - dx * bow };
  /** @param {Spot} end */
  const rim = (end) => {
    const share = (RADIUS + 4) / Math.hypot(bend.x - end.x, bend.y - end.y);
    return `${end.x + (bend.x - end.x) * share} ${end.y + (bend.y - end.y) * share}`;
  };
  return h("path", {
    d: `M ${rim(from)} Q ${bend.x} ${bend.y} ${rim(to)}`,
    class: "hop",
    "marker-end": "url(#arrow)",
  });
}

/**
 * @param {Schemas["Node"][]} nodes
 * @param {Schemas["Step"][]} path
 * @param {number} width The room that it has.
 */
export function mesh(nodes, path, width) {
  const { spots, sites, right, bottom } = layOut(nodes, width);
  const boxes = sites.map(({ name, box }) => [
    h("rect", { ...box, rx: 12, class: "site" }),
    h("text", { x: box.x + 14, y: box.y + box.height - 12, class: "name" }, name),
  ]);
  const circles = nodes.map(({ name, state }) => {
    const steps = path.filter((step) => step.node === name);
    const outcome = (steps.find((step) => step.outcome === "read") ?? steps[0])?.outcome;
    const remark = [steps.some((step) => !step.from) && "asked", state === "down" ? state : outcome]
      .filter(Boolean)
      .join(", ");
    const { x, y } = spots.get(name) ?? { x: 0, y: 0 };
    const label = name.length > MAX_NAME_LENGTH ? `${name.slice(0, MAX_NAME_LENGTH - 1)}…` : name;
    return h(
      "g",
      { class: `node ${state} ${outcome ?? ""}`, transform: `translate(${x} ${y})`, "text-anchor": "middle" },
      h("title", {}, name),
      h("circle", { r: RADIUS }),
      h("text", { y: RADIUS + 16, class: "name" }, label),
      h("text", { y: RADIUS + 31 }, remark),
    );
  });
  const hops = path.map(({ from, node }) => {
    const [start, end] = [spots.get(from ?? ""), spots.get(node)];
    return start && end && start !== end && hop(start, end);
  });
  const arrow = h(
    "marker",
    { id: "arrow", viewBox: "0 0 10 10", refX: 8, refY: 5, markerWidth: 5, markerHeight: 5, orient: "auto" },
    h("path", { d: "M 0 0 L 10 5 L 0 10 z" }),
  );
  const picture = h(
    "svg",
    { width: right, viewBox: `0 0 ${right} ${bottom}`, role: "img", "aria-label": "The sites and their nodes" },
    arrow,
    boxes,
    hops,
    circles,
  );
  return h("div", { class: "mesh" }, picture);
}

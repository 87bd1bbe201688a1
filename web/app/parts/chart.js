// A line over time, whose values can be read with the pointer or the arrow keys.

import { fill, h, svg } from "../lib/dom.js";
import { moment, number } from "../lib/format.js";

/** @typedef {{ at: string, value: number, min?: number, max?: number }} Point */

const HEIGHT = 200;
const MARGIN = { top: 10, right: 10, bottom: 26 };
const PIXELS_PER_DIGIT = 7;
const PIXELS_PER_TIME = 110;
const TWO_DAYS = 2 * 86_400_000;

/**
 * Round numbers that enclose a range.
 * @param {number} least
 * @param {number} greatest
 * @param {number} leastStep
 */
function ticks(least, greatest, leastStep) {
  const rough = Math.max((greatest - least) / 4, leastStep);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const first = Math.floor(least / step);
  const length = Math.max(Math.ceil(greatest / step) - first, 1) + 1;
  return Array.from({ length }, (_, index) => (first + index) * step);
}

/**
 * @param {string} label
 * @param {Point[]} points The oldest first. `min` and `max` are drawn as a band.
 * @param {string} [unit] Without one they are counts, which are drawn from zero.
 */
export function chart(label, points, unit) {
  const reading = h("figcaption", { "aria-live": "polite" });
  const picture = svg("svg", { height: HEIGHT, role: "img", "aria-label": label, tabindex: 0 });
  const times = points.map((point) => Date.parse(point.at));
  const [start = 0, end = 0] = [times[0], times.at(-1)];
  const values = points.flatMap(({ value, min = value, max = value }) => [min, max]);
  const isCount = unit === undefined;
  const levels = ticks(isCount ? 0 : Math.min(...values), Math.max(...values), isCount ? 1 : 0.1);
  const [bottom = 0, top = 1] = [levels[0], levels.at(-1)];
  const left = 12 + PIXELS_PER_DIGIT * Math.max(...levels.map((level) => number(level).length));
  const dot = svg("circle", { r: 4, class: "dot" });
  let [width, chosen] = [0, points.length - 1];

  /** @param {number} time */
  const x = (time) => left + ((width - left - MARGIN.right) * (time - start)) / (end - start || 1);
  /** @param {number} value */
  const y = (value) => MARGIN.top + ((HEIGHT - MARGIN.top - MARGIN.bottom) * (top - value)) / (top - bottom);
  /** @param {(point: Point) => number} value */
  const line = (value) => points.map((point) => `${x(Date.parse(point.at))},${y(value(point))}`);

  /** @param {number} index */
  function choose(index) {
    const point = points[index];
    if (!point) return;
    chosen = index;
    dot.setAttribute("cx", String(x(Date.parse(point.at))));
    dot.setAttribute("cy", String(y(point.value)));
    fill(reading, h("strong", {}, number(point.value), unit && ` ${unit}`), moment(point.at));
  }

  function timeLabels() {
    const format = new Intl.DateTimeFormat(
      undefined,
      end - start > TWO_DAYS ? { month: "short", day: "numeric" } : { timeStyle: "short" },
    );
    const gaps = Math.max(1, Math.min(Math.floor((width - left) / PIXELS_PER_TIME), points.length - 1));
    return Array.from({ length: end > start ? gaps + 1 : 1 }, (_, index) => {
      const time = start + ((end - start) * index) / gaps;
      const anchor = index === 0 ? "start" : index === gaps ? "end" : "middle";
      return svg("text", { x: x(time), y: HEIGHT - 6, "text-anchor": anchor }, format.format(time));
    });
  }

  function draw() {
    width = picture.clientWidth;
    if (!width) return;
    const band = [line((it) => it.max ?? it.value), line((it) => it.min ?? bottom).reverse()];
    const grid = levels.map((level) => [
      svg("line", { x1: left, x2: width - MARGIN.right, y1: y(level), y2: y(level), class: "grid" }),
      svg("text", { x: left - 8, y: y(level) + 4, "text-anchor": "end" }, number(level)),
    ]);
    fill(
      picture,
      grid,
      timeLabels(),
      svg("polygon", { points: band.flat().join(" "), class: "band" }),
      svg("polyline", { points: line((it) => it.value).join(" "), class: "line" }),
      dot,
    );
    choose(chosen);
  }

  picture.addEventListener("pointermove", (event) => {
    const distances = times.map((time) => Math.abs(x(time) - event.clientX + picture.getBoundingClientRect().left));
    choose(distances.indexOf(Math.min(...distances)));
  });
  picture.addEventListener("pointerleave", () => choose(points.length - 1));
  picture.addEventListener("keydown", ({ key }) => choose(chosen + ({ ArrowLeft: -1, ArrowRight: 1 }[key] ?? 0)));
  const figure = h("figure", { class: "chart" }, reading, picture);
  new ResizeObserver(draw).observe(figure);
  choose(chosen);
  return figure;
}

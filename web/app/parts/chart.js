// A line over time, whose values can be read with the pointer or the arrow keys.

import { h, useLayoutEffect, useRef, useState } from "../lib/dom.js";
import { day, moment, number } from "../lib/format.js";

/** @typedef {{ at: string, value: number, min?: number, max?: number }} Point */

/**
 * @typedef {object} Series
 * @property {string} label
 * @property {Point[]} points The oldest first. `min` and `max` are drawn as a band.
 * @property {string} [unit] Without one they are counts, which are drawn from zero.
 * @property {number} [maxGap] In milliseconds. The line is broken where points are further apart.
 * @property {boolean} [isOfDays] Whether each point is a whole day in UTC.
 */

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
 * The runs of points with no silence between them.
 * @param {Point[]} points
 * @param {number} maxGap
 */
function runsOf(points, maxGap) {
  /** @type {Point[][]} */
  const runs = [];
  for (const point of points) {
    const run = runs.at(-1);
    if (run && Date.parse(point.at) - Date.parse(run.at(-1)?.at ?? "") <= maxGap) run.push(point);
    else runs.push([point]);
  }
  return runs;
}

/** @param {Series} series */
function Chart({ label, points, unit, maxGap = Infinity, isOfDays }) {
  const [[width, setWidth], [chosen, choose]] = [useState(0), useState(/** @type {number | null} */ (null))];
  const figure = useRef(/** @type {Element | null} */ (null));
  useLayoutEffect(() => {
    const observer = new ResizeObserver(() => setWidth(figure.current?.clientWidth ?? 0));
    if (figure.current) observer.observe(figure.current);
    setWidth(figure.current?.clientWidth ?? 0);
    return () => observer.disconnect();
  }, []);

  const times = points.map((point) => Date.parse(point.at));
  const [start = 0, end = 0] = [times[0], times.at(-1)];
  const values = points.flatMap(({ value, min = value, max = value }) => [min, max]);
  const finest = Math.min(0.1, Math.max(...values.map(Math.abs)) / 20) || 0.1;
  const isCount = unit === undefined;
  const levels = ticks(isCount ? 0 : Math.min(...values), Math.max(...values), isCount ? 1 : finest);
  const [bottom = 0, top = 1] = [levels[0], levels.at(-1)];
  const left = 12 + PIXELS_PER_DIGIT * Math.max(...levels.map((level) => number(level).length));
  /** @param {number} time */
  const x = (time) => left + ((width - left - MARGIN.right) * (time - start)) / (end - start || 1);
  /** @param {number} value */
  const y = (value) => MARGIN.top + ((HEIGHT - MARGIN.top - MARGIN.bottom) * (top - value)) / (top - bottom);

  /** @param {Point[]} run */
  function drawn(run) {
    /** @param {(point: Point) => number} value */
    const line = (value) => run.map((point) => `${x(Date.parse(point.at))},${y(value(point))}`);
    const band = [...line((it) => it.max ?? it.value), ...line((it) => it.min ?? bottom).reverse()];
    // With its last point twice, a run of one shows as a dot.
    const middle = line((it) => it.value);
    return [
      h("polygon", { points: band.join(" "), class: "band" }),
      h("polyline", { points: [...middle, middle.at(-1)].join(" "), class: "line" }),
    ];
  }

  function timeLabels() {
    /** @type {Intl.DateTimeFormatOptions} */
    const days = { month: "short", day: "numeric", timeZone: isOfDays ? "UTC" : undefined };
    const format = new Intl.DateTimeFormat(
      undefined,
      isOfDays || end - start > TWO_DAYS ? days : { timeStyle: "short" },
    );
    const gaps = Math.max(1, Math.min(Math.floor((width - left) / PIXELS_PER_TIME), points.length - 1));
    return Array.from({ length: end > start ? gaps + 1 : 1 }, (_, index) => {
      const time = start + ((end - start) * index) / gaps;
      const anchor = index === 0 ? "start" : index === gaps ? "end" : "middle";
      return h("text", { x: x(time), y: HEIGHT - 6, "text-anchor": anchor }, format.format(time));
    });
  }

  const index = Math.max(0, Math.min(chosen ?? Infinity, points.length - 1));
  const point = points[index];
  const grid = levels.map((level) => [
    h("line", { x1: left, x2: width - MARGIN.right, y1: y(level), y2: y(level), class: "grid" }),
    h("text", { x: left - 8, y: y(level) + 4, "text-anchor": "end" }, number(level)),
  ]);
  const listeners = {
    /** @param {PointerEvent} event */
    onpointermove(event) {
      const offset = event.clientX - (figure.current?.getBoundingClientRect().left ?? 0);
      const distances = times.map((time) => Math.abs(x(time) - offset));
      choose(distances.indexOf(Math.min(...distances)));
    },
    onpointerleave: () => choose(null),
    /** @param {KeyboardEvent} event */
    onkeydown: ({ key }) => choose(index + ({ ArrowLeft: -1, ArrowRight: 1 }[key] ?? 0)),
  };
  const dot = point && h("circle", { r: 4, class: "dot", cx: x(Date.parse(point.at)), cy: y(point.value) });
  const reading = point && [
    h("strong", {}, number(point.value), unit && ` ${unit}`),
    isOfDays ? h("span", {}, day(point.at), " (UTC)") : moment(point.at),
  ];
  return h(
    "figure",
    { ref: figure, class: "chart" },
    h("figcaption", { "aria-live": chosen === null ? null : "polite" }, reading),
    h(
      "svg",
      { height: HEIGHT, role: "img", "aria-label": label, tabindex: 0, ...listeners },
      width > 0 && point && [grid, timeLabels(), runsOf(points, maxGap).map(drawn), dot],
    ),
  );
}

/** @param {Series} series */
export function chart(series) {
  return h(Chart, { ...series });
}

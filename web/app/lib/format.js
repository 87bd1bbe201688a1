// Numbers, money and times, in the browser's language and time zone.

import { h } from "./dom.js";

const NUMBER = new Intl.NumberFormat(undefined, { maximumFractionDigits: 2 });
const MOMENT = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });
const RELATIVE = new Intl.RelativeTimeFormat("en", { style: "short" });
/** @type {[Intl.RelativeTimeFormatUnit, number][]} */
const UNITS = [
  ["day", 86_400],
  ["hour", 3600],
  ["minute", 60],
  ["second", 1],
];

export const NONE = "–";

/** @param {number | null | undefined} value */
export function number(value) {
  return value == null ? NONE : NUMBER.format(value);
}

/**
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun) {
  return `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** @param {{ amount?: string | null, currency?: string | null } | null | undefined} price */
export function money(price) {
  if (!price?.amount || !price.currency) return NONE;
  const minimumFractionDigits = price.amount.split(".")[1]?.length ?? 0;
  const format = new Intl.NumberFormat(undefined, {
    style: "currency",
    currency: price.currency,
    minimumFractionDigits,
  });
  // As text it is formatted exactly, however long it is.
  return format.format(/** @type {Intl.StringNumericLiteral} */ (price.amount));
}

/** @param {Schemas["Price"][]} values One for each currency. */
export function worth(values) {
  return values.map(money).join(" + ") || NONE;
}

/** @param {string | null | undefined} at */
export function moment(at) {
  return at ? h("time", { datetime: at, title: at }, MOMENT.format(new Date(at))) : NONE;
}

/** @param {string | null | undefined} at */
export function ago(at) {
  if (!at) return NONE;
  const seconds = (Date.parse(at) - Date.now()) / 1000;
  const [unit, length] = UNITS.find(([, length]) => Math.abs(seconds) >= length * 2) ?? [];
  const text = unit && length ? RELATIVE.format(Math.round(seconds / length), unit) : "just now";
  return h("time", { datetime: at, title: MOMENT.format(new Date(at)) }, text);
}

/** @param {unknown} error */
export function explain(error) {
  const text = error instanceof Error ? error.message : String(error);
  return text.charAt(0).toUpperCase() + text.slice(1) + (/[.?]$/.test(text) ? "" : ".");
}

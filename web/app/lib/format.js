// Numbers, money and times, in the browser's language and time zone.

import { now } from "./api.js";
import { Changes, h, useChanges } from "./dom.js";

const NUMBER = new Intl.NumberFormat(undefined, {
  maximumFractionDigits: 2,
  maximumSignificantDigits: 3,
  roundingPriority: "morePrecision",
});
const MOMENT = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });
const DAY = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeZone: "UTC" });
const RELATIVE = new Intl.RelativeTimeFormat("en", { style: "short" });
const DECIMAL_MARK = NUMBER.formatToParts(1.5).find(({ type }) => type === "decimal")?.value === "," ? "," : ".";
/** @type {[Intl.RelativeTimeFormatUnit, number][]} */
const UNITS = [
  ["day", 86_400],
  ["hour", 3600],
  ["minute", 60],
  ["second", 1],
];

export const NONE = "–";

const seconds = new Changes();
setInterval(() => seconds.tell(), 1000);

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

/**
 * A decimal of the API's, as this browser's user would type it.
 * @param {string | number | null | undefined} decimal
 */
export function typedDecimal(decimal) {
  return decimal == null ? undefined : String(decimal).replace(".", DECIMAL_MARK);
}

/**
 * Takes a comma or a point. Where one could also group thousands, as in 1,250, the browser's language decides.
 * @param {string} typed
 * @returns {string | null} As the API writes it, or null if it is no number.
 */
export function readDecimal(typed) {
  const text = typed.replace(/[\s'’]/g, "");
  for (const mark of [DECIMAL_MARK, DECIMAL_MARK === "," ? "." : ","]) {
    const group = mark === "," ? "\\." : ",";
    const parts = text.match(new RegExp(`^(-?(?:\\d*|[1-9]\\d{0,2}(?:${group}\\d{3})+))(?:\\${mark}(\\d+))?$`));
    const [, whole = "", fraction] = parts ?? [];
    if (parts && /\d/.test(text)) return (whole.replace(/[.,]/g, "") || "0") + (fraction ? `.${fraction}` : "");
  }
  return null;
}

/**
 * A time as a field for a date and a time takes it.
 * @param {string | number | undefined} at
 */
export function typedMoment(at) {
  const time = new Date(at ?? Number.NaN);
  if (Number.isNaN(time.getTime())) return undefined;
  return new Date(time.getTime() - time.getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
}

/** @param {string | null | undefined} at */
export function moment(at) {
  return at ? h("time", { datetime: at, title: at }, MOMENT.format(new Date(at))) : NONE;
}

/**
 * A day of the calendar, such as an expiry, which no time zone shifts.
 * @param {string | null | undefined} date
 */
export function day(date) {
  return date ? h("time", { datetime: date }, DAY.format(new Date(date))) : NONE;
}

/**
 * It goes on counting while its page cannot be renewed.
 * @param {{ at: string }} props
 */
function Ago({ at }) {
  useChanges(seconds);
  const age = (Date.parse(at) - now()) / 1000;
  const [unit, length] = UNITS.find(([, length]) => Math.abs(age) >= length * 2) ?? [];
  const text = unit && length ? RELATIVE.format(Math.round(age / length), unit) : "just now";
  return h("time", { datetime: at, title: MOMENT.format(new Date(at)) }, text);
}

/** @param {string | null | undefined} at */
export function ago(at) {
  return at ? h(Ago, { at }) : NONE;
}

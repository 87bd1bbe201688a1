// Turns the API's errors into the words that are on the screen.

import { number } from "./format.js";

const ID = "[0-9a-f]{8}-[0-9a-f-]{27}";

/** @type {[RegExp, string | ((...found: string[]) => string)][]} */
const REWORDINGS = [
  [/^no row was good; row \d+: /, ""],
  [new RegExp(`^(there is no stocktake ${ID}|nothing has the id .*)`), "there is nothing at this address"],
  [new RegExp(`stocktake ${ID}`), "this stocktake"],
  [/^there is no current reservation .*/, "that reservation has ended already"],
  [
    /^(\d+) of \d{14} are wanted, and (.*) itself has (\d+) untagged/,
    (_, wanted, place, there) =>
      `${place} itself has only ${number(Number(there))} untagged, and not ${number(Number(wanted))}`,
  ],
  [/^product \d{14}/, "this product"],
  [/^the token's role is (\w+), and .* needs (\w+)/, "you are signed in as $1, and this needs $2"],
  [/some of the data is on nodes that are down or behind.*/, "some of the data cannot be reached just now; try again"],
  [/^from and to are the same place/, "From and To are the same place"],
  [/\bis not an EPC\b/, "is not a tag’s or an item’s code"],
  [/give `timezone`/, "choose the time zone"],
  [/(give|with) `?dates(=\w+)?`?( or `?dates=\w+`?)?/, "choose whether the day or the month comes first"],
  [/(give|with) `?decimal(=\w+)?`?( or `?decimal=\w+`?)?/, "choose the decimal mark"],
  [/ has no currency; .*/, " has no currency; fill in Currency"],
  [/no captured event that still stands has EPCs and the id or transaction/, "no shipment of tagged items is known as"],
  [/urn:epc:id:/g, ""],
  [/`(\w+)`/g, "$1"],
];

/**
 * @param {unknown} error
 * @param {Record<string, string>} labels Those of a form's fields, by the names that the API has for them.
 */
export function explain(error, labels = {}) {
  let text = error instanceof Error ? error.message : String(error);
  for (const [pattern, words] of REWORDINGS) text = text.replace(pattern, /** @type {string} */ (words));
  text = text.replace(/^\w+(?=:| is | must )/, (name) => labels[name] ?? name).replace(/^epc: /, "");
  // A code or a path that it starts with keeps its spelling.
  return (
    text.replace(/^[a-z](?=[a-z’']*(\s|: |, |$))/, (first) => first.toUpperCase()) + (/[.?]$/.test(text) ? "" : ".")
  );
}

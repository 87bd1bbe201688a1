// The fields that say how a file is to be read, and what its columns can be.

import { h } from "../lib/dom.js";
import { choice, field, pastField, sideBySide } from "./fields.js";

export const ITEM_COLUMNS = { epc: "EPC or barcode", lot: "Lot", expires: "Expiry" };
export const TIMED_COLUMNS = { ...ITEM_COLUMNS, at: "Time", date: "Day" };
export const READ_COLUMNS = { ...TIMED_COLUMNS, location: "Location", reader: "Reader" };

/** @param {Content[]} fields */
export function further(...fields) {
  const encoding = field("Encoding", "encoding", { placeholder: "Detect it" });
  return h("details", {}, h("summary", {}, "How to read the file"), sideBySide(fields, encoding));
}

export function dateOrder() {
  return choice("Dates", "dates", { "": "Detect them", dmy: "Day first", mdy: "Month first" });
}

/** @param {string} label That of the time for rows that have none. */
export function times(label) {
  const zone = field("Time zone", "timezone", { value: Intl.DateTimeFormat().resolvedOptions().timeZone });
  return [pastField(label, "at", {}, "For rows that have no time. Left blank, it is now."), further(zone, dateOrder())];
}

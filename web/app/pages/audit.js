// Who did what to which things.

import { find } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { counted, moment, number, typedMoment } from "../lib/format.js";
import { attachmentLink, filtered, href, itemLink, link, placeLink, productLink } from "../lib/links.js";
import { choice, field } from "../parts/fields.js";
import { queryForm } from "../parts/form.js";
import { card, heading, trail } from "../parts/layout.js";
import { listCard } from "../parts/list.js";
import { badge, empty } from "../parts/notes.js";
import { classify } from "../scanner/codes.js";
import { titleOf } from "./stocktakes.js";

/** @typedef {Schemas["ChangedThing"]} Thing */

/** @type {Record<string, string>} The page that lists each kind of thing which has no page of its own. */
const LISTS = {
  "alert webhook": "alerts",
  "business location": "sites",
  edge: "edges",
  "logical reader": "ale",
  node: "cluster",
  reader: "readers",
  reservation: "parking",
  site: "sites",
  tree: "xpath",
  trigger: "triggers",
};
const KINDS = ["item", "product", "location", "stocktake", "attachment", "ALE spec", ...Object.keys(LISTS)];

/**
 * @param {Thing} thing
 * @returns {Content}
 */
function named({ kind, id, name, changes }) {
  /** @param {string} field */
  const noted = (field) => changes.filter((it) => it.field === field).map((it) => it.new ?? it.old)[0];
  if (kind === "item") return [name && `${name} `, itemLink(id)];
  if (kind === "container") return ["the container ", itemLink(id)];
  if (kind === "product") return productLink(id, name ?? noted("name"));
  if (kind === "reorder point") return ["a reorder point of ", productLink(id, name)];
  if (kind === "location") return placeLink(id);
  if (kind === "stocktake") return link(href("stocktakes", id), name ? `“${name}”` : "a stocktake");
  if (kind === "reservation") return link(href("parking"), "a parking reservation");
  if (kind === "attachment") {
    const [, page, owner, file] = id.match(/^(products|stocktakes)\/([^/]+)\/(.+)/) ?? [];
    const of = page && [" of ", link(href(page, owner), page === "products" ? `the product ${owner}` : "a stocktake")];
    return ["the file ", attachmentLink(id, file), of];
  }
  if (kind === "ALE spec") return ["the ALE spec ", link(href("ale", id), id)];
  const page = LISTS[kind];
  return ["the ", id && `${kind} `, page ? link(href(page), id || kind) : id];
}

/** @param {Thing} thing */
function changes({ changes }) {
  /** @param {Thing["changes"][number]} change */
  const words = ({ field, old, new: value }) => {
    const shown = (/** @type {string} */ text) =>
      field === "container" ? itemLink(text) : /location$|^from$|^to$/.test(field) ? placeLink(text) : text;
    const label = field.replaceAll("_", " ");
    if (old == null) return [label, " ", shown(value ?? "")];
    return value == null ? [label, " was ", shown(old)] : [label, " from ", shown(old), " to ", shown(value)];
  };
  return changes.map((change, index) => [index > 0 && "; ", words(change)]);
}

/** @param {Row<"/v1/audit">} line */
function sentence({ id, at, by, action, confirmed, subject, things, thing_count, method, path, detail, rows }) {
  const hasPallet = things.some((it) => it.kind === "item" && classify(it.id).kind === "container");
  const some =
    hasPallet && thing_count > 1
      ? `${number(thing_count)} items and containers`
      : counted(thing_count, hasPallet ? "container" : (things[0]?.kind ?? "item"));
  /** @type {Record<string, Content>} */
  const parts = {
    "{subject}": subject && named(subject),
    "{things}": id && things.length > 0 ? link(href("audit", id), some) : some,
  };
  const deed = action
    ? action.split(/({\w+})/).map((part) => parts[part] ?? part)
    : ["sent ", h("span", { class: "code" }, `${method} ${path}`)];
  const size = rows != null && !action.includes("{things}") && ` (${counted(rows, "row")})`;
  const isExplained = things.length > 0 || rows != null || Boolean(subject);
  const others = thing_count - things.length;
  return h(
    "li",
    { key: id ?? at + path },
    h(
      "p",
      {},
      by ? link(filtered({ by }), by) : "Someone with no token",
      " ",
      deed,
      size,
      ". ",
      !confirmed && badge("not known to have been finished", "warning"),
    ),
    subject?.changes.length ? h("p", { class: "changes" }, changes(subject)) : null,
    things.map((thing) => h("p", { class: "changes" }, named(thing), thing.changes.length > 0 && ": ", changes(thing))),
    things.length > 0 && others > 0 && h("p", { class: "changes" }, `and ${number(others)} more`),
    !isExplained && detail && h("p", { class: "changes code" }, detail),
    h("small", {}, moment(at)),
  );
}

/**
 * The log has only the ids of stocktakes, so their titles are asked for.
 * @param {Row<"/v1/audit">[]} lines
 */
async function log(lines) {
  const subjects = lines.flatMap(({ subject }) => (subject?.kind === "stocktake" ? [subject] : []));
  const titled = [...Map.groupBy(subjects, (it) => it.id)].map(async ([id, all]) => {
    const found = await find("/v1/stocktakes/{id}", { id }).catch(() => null);
    for (const subject of all) subject.name = found && titleOf(found);
  });
  await Promise.all(titled);
  return h("ol", { class: "log" }, lines.map(sentence));
}

/** @param {Visit} visit */
export function audit({ query: { by, kind = "item", id, from, to } }) {
  /** @type {Attributes} */
  const time = { type: "datetime-local" };
  const instant = (/** @type {string | undefined} */ typed) =>
    typedMoment(typed) && new Date(typed ?? "").toISOString();
  const fields = [
    field("Person", "by", { value: by, placeholder: "Anyone", autocapitalize: "none" }),
    choice(
      "Kind of thing",
      "kind",
      Object.fromEntries(KINDS.map((it) => [it, it])),
      kind === "container" ? "item" : kind,
    ),
    field("Its code or name", "id", { value: id, placeholder: "Any", "data-takes": "item container product place" }),
    field("From", "from", { ...time, value: from }),
    field("Until", "to", { ...time, value: to }),
  ];
  const code = id ? classify(id) : null;
  const kinds = /** @type {Record<string, string>} */ ({
    item: "item",
    container: "item",
    product: "product",
    place: "location",
  });
  const thing = code && `${(kind === "item" && kinds[code.kind]) || kind}:${code.text}`;
  const list = listCard({
    title: "Changes",
    route: "/v1/audit",
    params: { by, thing, from: instant(from), to: instant(to) },
    show: log,
    empty: () =>
      by || id || from || to
        ? empty("Nothing matches", "What readers send is not in the log.")
        : empty("Nothing has been changed", "Each change made through the app or the API shows here."),
  });
  return [
    heading("Audit log", "Who changed what, the latest first."),
    card("Show only", queryForm(fields, "Show")),
    list,
  ];
}

/** @param {Visit} visit */
export function auditLine({ id }) {
  const list = listCard({
    title: "What it changed",
    route: "/v1/audit/{id}/things",
    params: { id },
    show: [
      { title: "Thing", cell: named },
      { title: "Change", cell: changes },
    ],
    empty: () => empty("Nothing is listed"),
    rows: 100,
  });
  return [heading("One change", trail("audit", "Audit log", "line")), list];
}

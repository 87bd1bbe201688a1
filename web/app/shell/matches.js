// What a typed or scanned text may stand for.

import { get, within } from "../lib/api.js";
import { href } from "../lib/links.js";
import { classify } from "../scanner/codes.js";

const MAX_MATCHES = 8;
/** A lot is shown in place of its items, so more are fetched than are shown. */
const MAX_HITS = 50;
const MAX_WAIT_SECONDS = 15;
/** @type {Record<string, string>} */
const PAGES = { item: "items", product: "products", location: "locations", lot: "lots" };

/** @typedef {{ kind: string, id: string, name?: string | null, product?: string | null }} Found */
/** @typedef {Found & { address: string }} Match */

/**
 * @param {Found} found
 * @returns {Match}
 */
function addressed(found) {
  const { kind, id, product } = found;
  const page = PAGES[kind];
  return {
    ...found,
    address: page ? href(page, id, kind === "lot" ? { product } : {}) : href("search", "", { q: id }),
  };
}

/**
 * What it names exactly, and then what a search finds. `exact` is the one that Enter opens.
 * @param {string} typed
 * @param {import("../scanner/codes.js").Kind} [known] Its kind, if it was scanned.
 */
export async function matches(typed, known) {
  const { kind, text: q } = known ? { kind: known, text: typed } : classify(typed);
  if (kind === "place") return { items: [], exact: addressed({ kind: "location", id: q }), complete: true };
  const none = { items: [], complete: true };
  // A long barcode has more words than a search takes, and need not be a path or a lot.
  const [named, lots, places, found] = await Promise.all([
    get("/v1/lookup", { q, limit: MAX_MATCHES }, within(MAX_WAIT_SECONDS)),
    get("/v1/search", { lot: q, limit: 1 }, within(MAX_WAIT_SECONDS)).catch(() => none),
    kind === "word"
      ? get("/v1/locations", { q, limit: MAX_MATCHES }, within(MAX_WAIT_SECONDS)).catch(() => none)
      : none,
    get("/v1/search", { q, limit: MAX_HITS }, within(MAX_WAIT_SECONDS)).catch(() => none),
  ]);
  /** @param {{ kind: string, id: string, name?: string | null, lot?: string | null }} it */
  const lotOf = (it) => ({ kind: "lot", id: it.lot ?? "", product: it.kind === "product" ? it.id : null });
  const locations = places.items.map(({ location }) => ({ kind: "location", id: location }));
  const sameName = locations.filter(({ id }) => `/${id}`.endsWith(`/${q.toLowerCase()}`));
  // Any digits with a good check digit are a GTIN, so one that is not in the catalogue comes after a lot.
  const isDoubtful = (/** @type {(typeof named.items)[number]} */ it) => it.kind === "product" && !it.name && !it.lot;
  /** @type {Found[]} */
  const exact = [
    ...named.items.filter((it) => !isDoubtful(it)).map((it) => (it.kind === "product" && it.lot ? lotOf(it) : it)),
    ...lots.items.map(lotOf),
    ...(sameName.length === 1 ? sameName : []),
    ...named.items.filter(isDoubtful).filter(() => !lots.items.length),
  ];
  /** @type {Found[]} */
  const hits = found.items.map((hit) => (hit.lot ? lotOf(hit) : hit));
  // The words are more of a short name.
  hits.sort((a, b) => (a.name ?? a.id).length - (b.name ?? b.id).length);
  const distinct = [
    ...new Map([...exact, ...locations, ...hits].map(addressed).map((it) => [it.address, it])).values(),
  ];
  // A lot that only starts alike is another lot.
  const isSole = distinct.length === 1 && distinct[0]?.kind === "product" && !known;
  return {
    items: distinct.slice(0, MAX_MATCHES),
    exact: exact.length || isSole ? distinct[0] : undefined,
    complete: [named, lots, places, found].every((it) => it.complete),
  };
}

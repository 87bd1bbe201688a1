// Places' paths: how they are spelt and sorted, and which known ones a slip may have meant.

import { get } from "./api.js";

/** It puts `shelf-9` before `shelf-10`. */
export const NATURAL = new Intl.Collator(undefined, { numeric: true });

/**
 * As the service spells it.
 * @param {string} typed
 */
export function placePath(typed) {
  const segments = typed.toLowerCase().split("/");
  return segments
    .map((it) => it.trim())
    .filter(Boolean)
    .join("/");
}

/**
 * The known places whose own name starts as this one's does.
 * @param {string} path
 * @param {number} limit
 */
export async function placesLike(path, limit) {
  const { items } = await get("/v1/locations", { q: path.split("/").filter(Boolean).at(-1), limit });
  return items.map((it) => it.location);
}

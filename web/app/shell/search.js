// The one search box. A scanner types faster than answers come, so Enter waits for its own answer.

import { get } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { go, href } from "../lib/links.js";
import { keepSeparator, onStrayKey } from "../lib/scan.js";
import { badge, empty, failure, incomplete } from "../parts/notes.js";

const MAX_MATCHES = 8;
/** A lot is shown in place of its items, so more are fetched than are shown. */
const MAX_HITS = 50;
const PAUSE_MILLISECONDS = 120;
/** @type {Record<string, string>} */
const PAGES = { item: "items", product: "products", location: "locations", lot: "lots" };

/** @typedef {{ kind: string, id: string, name?: string | null }} Match */

/**
 * What the text names exactly, and then what a search finds.
 * @param {string} q
 */
async function matches(q) {
  const searching = get("/v1/search", { q, limit: MAX_HITS });
  const [named] = await Promise.all([get("/v1/lookup", { q, limit: MAX_MATCHES }), searching.catch(() => null)]);
  // A long barcode has more words than a search takes.
  const found = await searching.catch((error) =>
    named.items.length ? { items: [], complete: true } : Promise.reject(error),
  );
  /** @type {Match[]} */
  const hits = found.items.map((hit) => (hit.lot ? { kind: "lot", id: hit.lot } : hit));
  // The words are more of a short name.
  const all = [...named.items, ...hits.sort((a, b) => (a.name ?? a.id).length - (b.name ?? b.id).length)];
  const distinct = [...new Map(all.map((it) => [`${it.kind} ${it.id}`, it])).values()];
  const isExact = named.items.length > 0 || distinct.length === 1;
  return { items: distinct.slice(0, MAX_MATCHES), isExact, complete: named.complete && found.complete };
}

export function searchBox() {
  const options = h("div", { role: "listbox", id: "matches", "aria-label": "Matches", onmousedown: keepFocus });
  const input = h("input", {
    type: "search",
    role: "combobox",
    "aria-label": "Search",
    "aria-controls": options.id,
    "aria-expanded": "false",
    placeholder: "Name, GTIN, EPC, lot or scan",
    autocomplete: "off",
    autocapitalize: "none",
    spellcheck: "false",
  });
  let [latest, chosen, pause] = [0, -1, 0];

  /** @param {Content} content */
  function show(content) {
    input.ariaExpanded = String(fill(options, content).hasChildNodes());
    choose(-1);
  }

  function close() {
    latest++;
    clearTimeout(pause);
    show(null);
  }

  /** @param {number} index */
  function choose(index) {
    const all = [...options.querySelectorAll("[role=option]")];
    chosen = Math.max(-1, Math.min(index, all.length - 1));
    for (const option of all) option.ariaSelected = String(option === all[chosen]);
    input.setAttribute("aria-activedescendant", all[chosen]?.id ?? "");
  }

  /** @param {string} address */
  function open(address) {
    input.value = "";
    input.blur();
    go(address);
  }

  /** @param {Match} match */
  const addressOf = ({ kind, id }) => (PAGES[kind] ? href(PAGES[kind], id) : href("search", "", { q: id }));

  /** @param {boolean} isEntered */
  async function search(isEntered) {
    clearTimeout(pause);
    const [turn, q] = [++latest, input.value.trim()];
    if (!q) return show(null);
    const answer = await matches(q).catch(failure);
    if (turn !== latest) return;
    if (answer instanceof Element) return show(answer);
    const [best] = answer.items;
    if (isEntered && best) return open(answer.isExact ? addressOf(best) : href("search", "", { q }));
    const rows = answer.items.map((match, index) =>
      h(
        "div",
        { role: "option", id: `match-${index}`, onclick: () => open(addressOf(match)) },
        h("span", {}, match.name ?? match.id, match.name && h("small", { class: "code" }, match.id)),
        badge(match.kind),
      ),
    );
    show([
      incomplete(answer),
      best
        ? rows
        : empty("Nothing matches", "Try a word of a product’s name, its SKU or GTIN, an EPC, a lot or a location."),
    ]);
    // The next scan then takes this one's place.
    if (isEntered) input.select();
  }

  input.addEventListener("input", () => {
    latest++;
    choose(-1);
    clearTimeout(pause);
    pause = setTimeout(search, PAUSE_MILLISECONDS, false);
  });
  input.addEventListener("blur", close);
  input.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    keepSeparator(event, input);
    if (step) {
      event.preventDefault();
      choose(chosen + step);
    } else if (event.key === "Enter") {
      const option = document.getElementById(`match-${chosen}`);
      if (option) option.click();
      else search(true);
    } else if (event.key === "Escape") close();
  });
  onStrayKey(input);
  return h("search", { class: "search" }, input, options);
}

/** @param {Event} event */
function keepFocus(event) {
  event.preventDefault();
}

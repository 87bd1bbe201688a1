// The one search box. Enter waits for its own answer, and opens only what the text names exactly.

import { h, useEffect, useRef, useState } from "../lib/dom.js";
import { go, href } from "../lib/links.js";
import { badge, empty, failure, incomplete } from "../parts/notes.js";
import { focusedField, isScanning } from "../scanner/keys.js";
import { matches } from "./matches.js";

const PAUSE_MILLISECONDS = 120;

/** @typedef {Awaited<ReturnType<typeof matches>> | { error: unknown } | null} Shown */

/**
 * As on other sites.
 * @param {{ current: HTMLInputElement | null }} input
 */
function focusOnSlash(input) {
  /** @param {KeyboardEvent} event */
  const onkeydown = (event) => {
    if (event.key !== "/" || focusedField() || isScanning() || document.querySelector("dialog")) return;
    event.preventDefault();
    input.current?.focus();
  };
  addEventListener("keydown", onkeydown);
  return () => removeEventListener("keydown", onkeydown);
}

export function SearchBox() {
  const [[shown, show], [chosen, choose]] = [useState(/** @type {Shown} */ (null)), useState(-1)];
  const [input, latest, pause] = [useRef(/** @type {HTMLInputElement | null} */ (null)), useRef(0), useRef(0)];
  const items = shown && "items" in shown ? shown.items : [];
  useEffect(() => focusOnSlash(input), []);

  function forget() {
    latest.current++;
    clearTimeout(pause.current);
    choose(-1);
  }

  function close() {
    forget();
    show(null);
  }

  /** @param {string} address */
  function open(address) {
    if (input.current) input.current.value = "";
    input.current?.blur();
    go(address);
  }

  /** @param {boolean} isEntered */
  async function search(isEntered) {
    forget();
    const [turn, q] = [latest.current, input.current?.value.trim()];
    const answer = q ? await matches(q).catch((/** @type {unknown} */ error) => ({ error })) : null;
    if (turn !== latest.current) return;
    const found = isEntered && answer && "items" in answer ? answer : null;
    if (found?.exact) return open(found.exact.address);
    if (found?.items.length && !found.items.some((it) => it.kind === "location"))
      return open(href("search", "", { q }));
    show(answer);
  }

  const oninput = () => {
    forget();
    pause.current = setTimeout(search, PAUSE_MILLISECONDS, false);
  };
  /** @param {KeyboardEvent} event */
  const onkeydown = (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const match = items[chosen];
    if (step) {
      event.preventDefault();
      choose((before) => Math.max(-1, Math.min(before + step, items.length - 1)));
    } else if (event.key === "Enter") match ? open(match.address) : search(true);
    else if (event.key === "Escape") close();
  };
  const box = h("input", {
    ref: input,
    type: "search",
    role: "combobox",
    "aria-label": "Search",
    "aria-controls": "matches",
    "aria-expanded": items.length > 0,
    "aria-activedescendant": chosen < 0 ? null : `match-${chosen}`,
    placeholder: "Name, code, lot or place",
    autocomplete: "off",
    autocapitalize: "none",
    spellcheck: false,
    oninput,
    onkeydown,
    onblur: close,
  });
  const options = items.map(({ address, name, id, kind }, index) =>
    h(
      "div",
      { role: "option", id: `match-${index}`, "aria-selected": index === chosen, onclick: () => open(address) },
      h("span", {}, name ?? id, name && h("small", { class: "code" }, id)),
      badge(kind),
    ),
  );
  const advice = "Try a word of a product’s name, its SKU or GTIN, an EPC, a lot or a place.";
  const remark =
    shown &&
    ("error" in shown ? failure(shown.error) : [incomplete(shown), !items.length && empty("Nothing matches", advice)]);
  /** @param {Event} event */
  const keepFocus = (event) => event.preventDefault();
  const list = h("div", { role: "listbox", id: "matches", "aria-label": "Matches", hidden: !items.length }, options);
  return h(
    "search",
    { class: "search" },
    box,
    h("div", { class: "matches", hidden: !shown, onmousedown: keepFocus }, remark, list),
  );
}

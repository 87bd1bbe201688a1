// Forms that wait for the service, and say why it refused.

import { h, useEffect, useRef, useState } from "../lib/dom.js";
import { filtered, go } from "../lib/links.js";
import { shown } from "../lib/live.js";
import { explain } from "../lib/words.js";
import { DoneAlready } from "../lib/write.js";
import { quietButton, useWork } from "./button.js";
import { failure, note } from "./notes.js";
import { labelsOf, UnknownPlace, valuesOf } from "./values.js";

const TYPING_PAUSE_MILLISECONDS = 200;

/**
 * @callback Submit What it returns is shown beneath the fields, until one of those is changed.
 * @param {Values} values
 * @param {HTMLFormElement} form
 * @returns {Promise<Content | void>}
 */

/**
 * @typedef {object} Options
 * @property {boolean} [inline]
 * @property {Content} [beside] Its button's neighbours.
 * @property {boolean} [isDisabled]
 * @property {boolean} [isDangerous]
 */

/**
 * @param {unknown} error
 * @param {HTMLFormElement} form
 */
function refusal(error, form) {
  if (error instanceof DoneAlready) return note("warning", explain(error));
  if (!(error instanceof UnknownPlace) || error.control.dataset.type !== "new place")
    return failure(error, labelsOf(form));
  const { control } = error;
  const confirm = () => {
    control.dataset.confirmed = control.value.trim();
    form.requestSubmit();
  };
  return h(
    "div",
    { class: "note warning", role: "alert" },
    explain(error),
    quietButton("Make it a new place", confirm),
  );
}

/** @param {Options & { label: string, submit: Submit, onedit?: () => void, children?: Content }} props */
function Form({ label, submit, onedit, inline, beside, isDisabled, isDangerous, children }) {
  const [[isBusy, run], [outcome, setOutcome]] = [useWork(), useState(/** @type {Content} */ (null))];
  /** @param {SubmitEvent & { target: HTMLFormElement }} event */
  const onsubmit = (event) => {
    event.preventDefault();
    const form = event.target;
    const send = async () => /** @type {Ready} */ ((await submit(await valuesOf(form), form)) ?? null);
    if (!isDisabled) run(async () => setOutcome(await send().catch((error) => refusal(error, form))));
  };
  const shownIn = useRef(/** @type {Element | null} */ (null));
  useEffect(() => void (outcome && shownIn.current?.scrollIntoView({ block: "nearest" })), [outcome]);
  const oninput = () => {
    setOutcome(null);
    onedit?.();
  };
  const state = { "aria-busy": isBusy, "aria-disabled": isDisabled || null };
  const press = label && h("button", { class: isDangerous ? "danger" : "primary", ...state }, label);
  return h(
    "form",
    { onsubmit, oninput },
    h("div", { class: inline ? "inline" : "fields" }, children, h("div", { class: "actions" }, press, beside)),
    h("div", { ref: shownIn, class: "outcome", "aria-live": "polite" }, outcome),
  );
}

/**
 * @param {Content} fields
 * @param {string} label That of its button.
 * @param {Submit} submit
 * @param {Options & { key?: string, onedit?: () => void }} options With another `key`, it starts anew.
 */
export function form(fields, label, submit, options = {}) {
  return h(Form, { label, submit, ...options }, fields);
}

/** @param {Options & { fields: Content, label: string, children?: Content }} props */
function Query({ fields, label, children, ...options }) {
  const [isEdited, setEdited] = useState(false);
  const [box, asked, pause] = [useRef(/** @type {Element | null} */ (null)), useRef(""), useRef(0)];
  const own = () => box.current?.querySelector("form");
  const { address } = shown;
  useEffect(() => {
    // Back and links change the address too, and the fields then follow it.
    if (address === asked.current) return;
    own()?.reset();
    setEdited(false);
  }, [address]);
  useEffect(() => () => clearTimeout(pause.current), []);
  /** @type {Submit} */
  const submit = async (values) => {
    asked.current = filtered(values);
    go(asked.current, !label);
    setEdited(false);
    return null;
  };
  const onedit = () => {
    clearTimeout(pause.current);
    if (label) setEdited(true);
    else pause.current = setTimeout(() => own()?.requestSubmit(), TYPING_PAUSE_MILLISECONDS);
  };
  const isCurrent = !isEdited && address === location.hash;
  return h(
    "div",
    { ref: box, class: "query" },
    form(fields, label, submit, { inline: true, ...options, onedit }),
    h("div", { class: "outcome", "aria-live": "polite" }, isCurrent && children),
  );
}

/**
 * A form whose values go into the address, from which its page is then made.
 * @param {Content} fields
 * @param {string} label That of its button. Without one, it is sent as it is typed.
 * @param {Content} [answer] It is shown only while the fields are those that it answers.
 * @param {Options} options
 */
export function queryForm(fields, label, answer, options = {}) {
  return h(Query, { fields, label, ...options }, answer);
}

import { request } from "../lib/api.js";
import { h, useEffect, useRef, useState } from "../lib/dom.js";
import { number } from "../lib/format.js";
import { go, href } from "../lib/links.js";
import { may } from "../lib/session.js";
import { send } from "../lib/write.js";
import { button, mainButton, quietButton } from "../parts/button.js";
import { ask } from "../parts/dialog.js";
import { remove } from "../parts/edit.js";
import { field } from "../parts/fields.js";
import { card, heading, trail } from "../parts/layout.js";
import { listCard } from "../parts/list.js";
import { empty, failure, note } from "../parts/notes.js";
import { reportsCard } from "../parts/reports.js";
import { controls } from "../parts/table.js";
import { define } from "./specs.js";

const SUBSCRIBERS = "/v1/ale/specs/{name}/subscribers";

/**
 * A run waits for a cycle, which may be long. It ends when it is stopped, or when the page is left.
 * @param {{ name: string, isWanted: boolean }} props
 */
function Runner({ name, isWanted }) {
  const [result, setResult] = useState(/** @type {Content} */ (null));
  const [isRunning, setRunning] = useState(false);
  const end = useRef(new AbortController());
  const stop = () => end.current.abort();
  async function start() {
    end.current = new AbortController();
    const { signal } = end.current;
    setRunning(true);
    const polling = request("/v1/ale/specs/{name}/poll", { name }, { method: "POST", signal });
    setResult(await polling.then(({ text }) => reportsCard(text)).catch((error) => !signal.aborted && failure(error)));
    setRunning(false);
  }
  useEffect(() => {
    if (isWanted) start();
    return stop;
  }, []);
  const waiting = note("plain", "Waiting for its next cycle to end…", button("Stop", stop));
  return h(
    "div",
    { class: "stack", "aria-live": "polite" },
    isRunning
      ? waiting
      : [
          h(
            "div",
            {},
            mainButton("Run now", () => void start()),
          ),
          result,
        ],
  );
}

/** @param {string} name */
function subscribers(name) {
  const add = () =>
    ask(
      "Add a subscriber",
      field("URI", "uri", { required: true, placeholder: "https://" }, "An http, https, tcp or file URI."),
      "Add",
      ({ uri }) => send("post", SUBSCRIBERS, { name, uri }),
    );
  /** @param {Row<typeof SUBSCRIBERS>} row */
  const removeButton = ({ uri }) =>
    quietButton("Remove", () => remove(uri, "It gets no more reports.", SUBSCRIBERS, { name, uri }), uri);
  return listCard({
    title: "Subscribers",
    route: SUBSCRIBERS,
    params: { name },
    show: [
      { title: "URI", cell: (row) => [h("span", { class: "code" }, row.uri), h("small", {}, row.last_error)] },
      { title: "Queued", cell: (row) => number(row.queued), style: "number" },
      { title: "Delivered", cell: (row) => number(row.delivered), style: "number" },
      { title: "Dropped", cell: (row) => number(row.dropped), style: "number" },
      controls((/** @type {Row<typeof SUBSCRIBERS>} */ row) => may("admin") && removeButton(row)),
    ],
    keyOf: (row) => row.uri,
    empty: () => empty("No subscribers", "It runs only when it is asked to."),
    actions: may("admin") && quietButton("Add", add, "a subscriber"),
  });
}

/** @param {Visit} visit */
export async function spec({ id: name, query }) {
  const { text } = await request("/v1/ale/specs/{name}", { name });
  const buttons = [
    button("Copy", () => define(text)),
    button("Remove", () =>
      remove(name, "Its subscribers get no more reports.", "/v1/ale/specs/{name}", { name }, () => go(href("ale"))),
    ),
  ];
  return [
    heading(name, trail("ale", "ALE", "spec"), may("admin") && buttons),
    h(Runner, { name, isWanted: "run" in query }),
    card("Definition", [
      h("pre", { tabindex: 0 }, text),
      h("small", {}, "ALE lets no spec change. To edit one, copy it."),
    ]),
    subscribers(name),
  ];
}

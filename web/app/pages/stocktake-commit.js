// The question before a commit. It says what the commit will do, and waits for this device's scans.

import { request } from "../lib/api.js";
import { h, useChanges, useEffect, useState } from "../lib/dom.js";
import { counted, number } from "../lib/format.js";
import { userName } from "../lib/session.js";
import { send } from "../lib/write.js";
import { backButton, dialogForm, showDialog } from "../parts/dialog.js";
import { tick } from "../parts/fields.js";
import { failure, note } from "../parts/notes.js";
import { queue, scans, unsent } from "../scanner/queue.js";

/** @typedef {Schemas["Stocktake"]} Stocktake */

/** @param {string} id */
async function foresee(id) {
  const { text } = await request("/v1/stocktakes/{id}/commit", { id, dry_run: true }, { method: "POST" });
  return /** @type {Stocktake} */ (JSON.parse(text));
}

/** @param {Stocktake} it */
function effects({
  kind,
  outcome,
  expected = 0,
  found = 0,
  missing = 0,
  unexpected = 0,
  inferred = 0,
  inferred_unexpected = 0,
}) {
  const { departed = 0, moved_in = 0, left_alone = 0 } = outcome ?? {};
  const guessed = inferred + inferred_unexpected;
  const isSweeping = departed > 0 && 2 * departed >= expected;
  const sweep = found + unexpected === 0 ? "Nothing has been read" : "Half of this place or more is missing";
  return [
    kind === "receiving"
      ? h("p", {}, `${counted(moved_in, "item")} will move in. The ${number(missing)} missing will stay out.`)
      : h("p", {}, `${counted(departed, "missing item")} will depart, and ${number(moved_in)} will move in.`),
    left_alone > 0 &&
      h("p", {}, `${counted(left_alone, "item")} will be left alone, having been seen elsewhere or since the start.`),
    guessed > 0 && note("warning", `${counted(guessed, "item")} went unread, and will be taken on a container’s word.`),
    isSweeping && [
      note("bad", `${sweep}.`),
      tick(`Write off ${counted(departed, "item")}`, "sure", { required: true }),
    ],
    h("small", {}, "Scans that still wait on other devices are not counted. This cannot be undone."),
  ];
}

/** @param {string} id */
function hindrance(id) {
  const [waiting, refused] = [unsent(id), scans(id).filter((it) => it.state === "refused")];
  const others = [...new Set(waiting.map((it) => it.user))].filter((user) => user !== userName());
  if (others.length)
    return `Scans by ${others.join(" and ")} still wait on this device. They are sent when that person signs in here.`;
  if (waiting.length)
    return `${counted(waiting.length, "scan")} on this device not sent yet. A commit now would write those items off.`;
  return refused.length > 0 && `${counted(refused.length, "scan")} refused. Go back, and try again or dismiss each.`;
}

/** @param {{ id: string }} props */
function Commit({ id }) {
  useChanges(queue);
  const [shown, show] = useState(/** @type {{ it?: Stocktake, error?: unknown } | null} */ (null));
  const cause = hindrance(id);
  useEffect(() => {
    show(null);
    if (!cause)
      foresee(id).then(
        (it) => show({ it }),
        (error) => show({ error }),
      );
  }, [cause]);
  if (cause || !shown?.it) {
    const words = cause
      ? h("p", { class: "note bad", role: "alert" }, cause)
      : shown
        ? failure(shown.error)
        : h("p", { "aria-busy": true }, "Working out what it will do…");
    return h("div", { class: "fields" }, words, h("div", { class: "actions" }, backButton()));
  }
  const asked = shown.it;
  return dialogForm(effects(asked), "Commit", async () => {
    // Someone else may have gone on scanning. After a lost answer, it is committed already.
    const it = await foresee(id);
    if (it.state === "open" && JSON.stringify(it.outcome) !== JSON.stringify(asked.outcome)) {
      show({ it });
      return note("warning", "The figures have changed meanwhile. Look at them, and commit again.");
    }
    if (hindrance(id)) throw new Error(String(hindrance(id)));
    await send("post", "/v1/stocktakes/{id}/commit", { id });
    return null;
  });
}

/** @param {string} id */
export function confirmCommit(id) {
  showDialog({ title: "Commit?", content: h(Commit, { id }) });
}

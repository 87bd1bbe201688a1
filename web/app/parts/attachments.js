// The files that are attached to a product or a stocktake.

import { send } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { moment, number } from "../lib/format.js";
import { attachmentLink } from "../lib/links.js";
import { may } from "../lib/session.js";
import { ask, button, field } from "./form.js";
import { listCard } from "./list.js";
import { empty } from "./notes.js";

/** @param {string} prefix What their keys start with. */
export function attachments(prefix) {
  const attach = () => {
    const file = field(
      "File",
      "file",
      { type: "file", required: true },
      "Up to 16 MiB. It replaces one of the same name.",
    );
    ask("Attach a file", file, "Attach", async (_, data) => {
      const chosen = /** @type {File} */ (data.get("file"));
      const type = chosen.type || "application/octet-stream";
      await send("put", "/v1/attachments/{key}", { key: prefix + chosen.name }, chosen, { "content-type": type });
      await list.refresh();
    });
  };
  /** @param {string} key */
  const remove = (key) =>
    ask("Delete this file?", h("p", {}, key.slice(prefix.length)), "Delete", () =>
      send("delete", "/v1/attachments/{key}", { key }).then(list.refresh),
    );
  /** @type {ReturnType<typeof listCard>} */
  const list = listCard({
    title: "Attachments",
    route: "/v1/attachments",
    params: { prefix },
    show: [
      {
        title: "File",
        cell: (row) => [attachmentLink(row.key, row.key.slice(prefix.length)), h("small", {}, moment(row.stored_at))],
      },
      { title: "Size", cell: (row) => `${number(Math.ceil(row.bytes / 1000))} kB`, style: "number" },
      {
        title: "",
        cell: (row) => may("staff") && button("Delete", () => remove(row.key), { class: "quiet" }),
        style: "controls",
      },
    ],
    empty: () => empty("Nothing is attached", "Photos and delivery notes can be kept here."),
    rows: 10,
    actions: may("staff") && button("Attach", attach, { class: "quiet" }),
  });
  return list;
}

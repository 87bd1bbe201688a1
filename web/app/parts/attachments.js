// The files that are attached to a product or a stocktake.

import { hasStatus } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { moment, number } from "../lib/format.js";
import { attachmentLink } from "../lib/links.js";
import { may } from "../lib/session.js";
import { send } from "../lib/write.js";
import { quietButton } from "./button.js";
import { ask } from "./dialog.js";
import { remove } from "./edit.js";
import { chosenFile, field, fileField } from "./fields.js";
import { listCard } from "./list.js";
import { empty } from "./notes.js";
import { controls } from "./table.js";

/** @param {string} prefix */
function attach(prefix) {
  let taken = "";
  const fields = [fileField("Up to 16 MiB."), field("Name", "name", { placeholder: "The file’s own" })];
  ask("Attach a file", fields, "Attach", async ({ name }, form) => {
    const file = chosenFile(form);
    const [key, type] = [prefix + (name ?? file.name), file.type || "application/octet-stream"];
    const headers = { "content-type": type, ...(key === taken ? {} : { "if-none-match": "*" }) };
    try {
      await send("put", "/v1/attachments/{key}", { key }, file, headers);
      return null;
    } catch (error) {
      if (!hasStatus(error, 412)) throw error;
      taken = key;
      const words = `There is a file called ${name ?? file.name} already. Give this one another name, or attach it again to replace that.`;
      return h("p", { class: "note warning", role: "alert" }, words);
    }
  });
}

/** @param {string} prefix What their keys start with. */
export function attachments(prefix) {
  /** @param {{ key: string }} row */
  const nameOf = ({ key }) => key.slice(prefix.length);
  /** @param {{ key: string }} row */
  const removeButton = (row) =>
    quietButton(
      "Remove",
      () => remove(nameOf(row), "It cannot be brought back.", "/v1/attachments/{key}", { key: row.key }),
      nameOf(row),
    );
  return listCard({
    title: "Attachments",
    route: "/v1/attachments",
    params: { prefix },
    show: [
      { title: "File", cell: (row) => [attachmentLink(row.key, nameOf(row)), h("small", {}, moment(row.stored_at))] },
      { title: "Size", cell: (row) => `${number(Math.ceil(row.bytes / 1000))} kB`, style: "number" },
      controls((/** @type {Row<"/v1/attachments">} */ row) => may("staff") && removeButton(row)),
    ],
    keyOf: (row) => row.key,
    empty: () => empty("Nothing is attached", "Photos and delivery notes can be kept here."),
    rows: 10,
    actions: may("staff") && quietButton("Attach", () => attach(prefix)),
  });
}

// ALE's definitions: ECSpecs, logical readers, and the names of fields in a tag's memory.

import { h } from "../lib/dom.js";
import { NONE, number } from "../lib/format.js";
import { go, href, link } from "../lib/links.js";
import { may } from "../lib/session.js";
import { send } from "../lib/write.js";
import { mainButton, quietButton } from "../parts/button.js";
import { ask } from "../parts/dialog.js";
import { edit, editButtons } from "../parts/edit.js";
import { field, textField } from "../parts/fields.js";
import { heading } from "../parts/layout.js";
import { listCard } from "../parts/list.js";
import { memorySpecs } from "../parts/memory-specs.js";
import { badge, empty } from "../parts/notes.js";
import { controls } from "../parts/table.js";

const EXAMPLE = `<ale:ECSpec xmlns:ale="urn:epcglobal:ale:xsd:1">
  <logicalReaders>
    <logicalReader>stock:</logicalReader>
  </logicalReaders>
  <boundarySpec>
    <duration unit="MS">1</duration>
  </boundarySpec>
  <reportSpecs>
    <reportSpec reportName="all">
      <reportSet set="CURRENT"/>
      <output includeCount="true"/>
    </reportSpec>
  </reportSpecs>
</ale:ECSpec>`;

const COMPOSITE = `<ale:LRSpec xmlns:ale="urn:epcglobal:ale:xsd:1">
  <isComposite>true</isComposite>
  <readers>
    <reader>dock</reader>
  </readers>
</ale:LRSpec>`;

/** @type {import("../parts/edit.js").Editor<"/v1/ale/readers/{name}">} */
const LOGICAL_READER = {
  noun: "logical reader",
  route: "/v1/ale/readers/{name}",
  names: ({ name }) => ({ name }),
  fields: ({ body = COMPOSITE }, isNew) => [
    isNew && field("Name", "name", { required: true }),
    textField("LRSpec", "body", { required: true, rows: 10, value: body }),
  ],
  valuesOf: (_, text) => ({ body: text.trim() }),
  bodyOf: ({ body }) => body,
};

/** @param {string} value The ECSpec to start from. */
export function define(value = EXAMPLE) {
  const fields = [
    field("Name", "name", { required: true }),
    textField("ECSpec", "body", { required: true, rows: 14, value }),
  ];
  ask("Define a spec", fields, "Define", async ({ name, body }) => {
    await send("put", "/v1/ale/specs/{name}", { name }, body);
    go(href("ale", name));
  });
}

function logicalReaders() {
  return listCard({
    title: "Logical readers",
    route: "/v1/ale/readers",
    show: [
      { title: "Name", cell: (row) => row.name },
      { title: "Kind", cell: (row) => (row.composite ? "Composite" : "Base") },
      { title: "LLRP", cell: (row) => row.llrp ?? NONE },
      controls(
        (/** @type {Row<"/v1/ale/readers">} */ { name }) =>
          may("admin") && editButtons(LOGICAL_READER, { name }, name, "What it has read stays in stock."),
      ),
    ],
    keyOf: (row) => row.name,
    empty: () => empty("None", "Each ", link(href("readers"), "reader"), " is one. A composite reader joins several."),
    actions: may("admin") && quietButton("Add", () => edit(LOGICAL_READER), "a logical reader"),
  });
}

export function specs() {
  const list = listCard({
    title: "Specs",
    route: "/v1/ale/specs",
    show: [
      { title: "Name", cell: ({ name }) => link(href("ale", name), name) },
      { title: "State", cell: ({ state }) => badge(state, state === "unrequested" ? "plain" : "good") },
      { title: "Subscribers", cell: (row) => number(row.subscribers), style: "number" },
      controls((/** @type {Row<"/v1/ale/specs">} */ { name }) =>
        h("a", { class: "button", href: href("ale", name, { run: 1 }) }, "Run now"),
      ),
    ],
    keyOf: (row) => row.name,
    empty: () => empty("No specs", "An ALE client defines them, or an administrator does here."),
  });
  const about = "A spec says which readers to listen to, for how long, and what to report.";
  return [
    heading("ALE", about, may("admin") && mainButton("Define a spec", () => define())),
    list,
    logicalReaders(),
    memorySpecs(),
  ];
}

import { request } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { number } from "../lib/format.js";
import { go, href } from "../lib/links.js";
import { may } from "../lib/session.js";
import { ask, button, codeField, field } from "../parts/form.js";
import { heading } from "../parts/layout.js";
import { listCard } from "../parts/list.js";
import { badge, empty } from "../parts/notes.js";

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

function define() {
  const fields = [field("Name", "name", { required: true }), codeField("ECSpec", "body", EXAMPLE, 14)];
  ask("Define a spec", fields, "Define", async ({ name, body }) => {
    await request(
      "/v1/ale/specs/{name}",
      { name },
      { method: "PUT", headers: { "content-type": "application/xml" }, body },
    );
    go(href("ale", name));
  });
}

export function specs() {
  const list = listCard({
    title: "Specs",
    route: "/v1/ale/specs",
    show: [
      { title: "Name", cell: ({ name }) => h("a", { href: href("ale", name) }, name) },
      { title: "State", cell: ({ state }) => badge(state, state === "unrequested" ? "plain" : "good") },
      { title: "Subscribers", cell: (row) => number(row.subscribers), style: "number wide" },
      {
        title: "",
        cell: ({ name }) => h("a", { class: "button", href: href("ale", name, { run: 1 }) }, "Run now"),
        style: "controls",
      },
    ],
    empty: () => empty("No specs", "An ALE client defines them, or an administrator does here."),
    seconds: 5,
  });
  return [
    heading(
      "ALE specs",
      "Each says which readers to listen to, for how long, and what to report.",
      may("admin") && button("Define a spec", define, { class: "primary" }),
    ),
    list,
  ];
}

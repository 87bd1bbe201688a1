// ALE's ECReports, as tables.

import { download, h } from "../lib/dom.js";
import { counted, moment, money, number } from "../lib/format.js";
import { quietButton } from "./button.js";
import { card } from "./layout.js";
import { badge } from "./notes.js";
import { productLinks } from "./stock.js";
import { table } from "./table.js";

const MAX_GROUPS_SHOWN = 100;
const MAX_MEMBERS_SHOWN = 10;

/**
 * @param {Element} within
 * @param {string} name
 */
function all(within, name) {
  return [...within.getElementsByTagNameNS("*", name)];
}

/** @param {Element} group */
function members(group) {
  const tags = all(group, "member");
  const shown = tags
    .slice(0, MAX_MEMBERS_SHOWN)
    .map((tag) => h("div", { class: "code" }, tag.firstElementChild?.textContent?.replace(/^urn:epc:(id:)?/, "")));
  return [shown, tags.length > shown.length && h("small", {}, `and ${number(tags.length - shown.length)} more`)];
}

/**
 * @param {Element} report
 * @param {(gtin: string | null) => Content} linkTo
 */
function describe(report, linkTo) {
  const groups = all(report, "group");
  const checks = all(report, "atLeast").map((it) => {
    const isMet = it.getAttribute("satisfied") === "true";
    return [" ", badge(`${isMet ? "at least" : "fewer than"} ${it.getAttribute("k")}`, isMet ? "good" : "bad")];
  });
  const prices = all(report, "price").map((it) =>
    h(
      "p",
      {},
      linkTo(it.getAttribute("gtin")),
      " costs ",
      money({ amount: it.getAttribute("amount"), currency: it.getAttribute("currency") }),
    ),
  );
  const shown = table(
    [
      { title: "Group", cell: (group) => h("span", { class: "code" }, group.getAttribute("groupName") ?? "All") },
      { title: "Tags", cell: members },
      {
        title: "Count",
        cell: (group) => number(Number(all(group, "count")[0]?.textContent ?? all(group, "member").length)),
        style: "number",
      },
    ],
    groups.slice(0, MAX_GROUPS_SHOWN),
  );
  const rest = groups.length > MAX_GROUPS_SHOWN && h("small", {}, `The XML has all ${number(groups.length)} groups.`);
  return h(
    "div",
    {},
    h("h3", {}, report.getAttribute("reportName"), checks),
    prices,
    groups.length ? shown : h("small", {}, "It is empty."),
    rest,
  );
}

/** @param {string} xml */
export async function reportsCard(xml) {
  const root = new DOMParser().parseFromString(xml, "application/xml").documentElement;
  const reports = all(root, "report");
  const linkTo = await productLinks(all(root, "price").map((it) => it.getAttribute("gtin")));
  const cycle = `a cycle of ${number(Number(root.getAttribute("totalMilliseconds")))} ms`;
  const summary = h(
    "small",
    {},
    `${counted(reports.length, "report")}, from ${cycle} that ended `,
    moment(root.getAttribute("date")),
  );
  const save = () => download(new Blob([xml], { type: "application/xml" }), "reports.xml");
  const shown = h(
    "div",
    { class: "fields" },
    summary,
    reports.map((report) => describe(report, linkTo)),
  );
  return card("Reports", shown, quietButton("XML", save));
}

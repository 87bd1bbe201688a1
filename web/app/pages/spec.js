import { request, send } from "../lib/api.js";
import { download, fill, h } from "../lib/dom.js";
import { counted, moment, money, number } from "../lib/format.js";
import { go, href } from "../lib/links.js";
import { may } from "../lib/session.js";
import { ask, button } from "../parts/form.js";
import { card, heading, trail } from "../parts/layout.js";
import { listCard, table } from "../parts/list.js";
import { badge, empty, failure } from "../parts/notes.js";
import { namedProduct } from "../parts/stock.js";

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

/** @param {Element} report */
function describe(report) {
  const groups = all(report, "group");
  const checks = all(report, "atLeast").map((it) => {
    const isMet = it.getAttribute("satisfied") === "true";
    return [" ", badge(`${isMet ? "at least" : "fewer than"} ${it.getAttribute("k")}`, isMet ? "good" : "bad")];
  });
  const prices = all(report, "price").map((it) =>
    h(
      "p",
      {},
      namedProduct(it.getAttribute("gtin") ?? ""),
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

/** @param {string} name */
async function run(name) {
  const xml = await (await request("/v1/ale/specs/{name}/poll", { name }, { method: "POST" })).text();
  const root = new DOMParser().parseFromString(xml, "application/xml").documentElement;
  const reports = all(root, "report");
  const summary = h(
    "small",
    {},
    `${counted(reports.length, "report")}, from a cycle of ${number(Number(root.getAttribute("totalMilliseconds")))} ms that ended `,
    moment(root.getAttribute("date")),
  );
  const save = button("XML", () => download(new Blob([xml], { type: "application/xml" }), "reports.xml"), {
    class: "quiet",
  });
  return card("Reports", h("div", { class: "fields" }, summary, reports.map(describe)), save);
}

/** @param {Visit} visit */
export async function spec({ id: name, query }) {
  const definition = await (await request("/v1/ale/specs/{name}", { name })).text();
  const result = h("div", { "aria-live": "polite", class: "result" });
  const start = button(
    "Run now",
    async () => {
      fill(result, h("p", { class: "note plain" }, "Waiting for its next cycle to end…"));
      fill(result, await run(name).catch(failure));
    },
    { class: "primary" },
  );
  if (query.has("run")) start.click();
  const undefine = () =>
    ask(`Undefine ${name}?`, h("p", {}, "Its subscribers will get no more reports."), "Undefine", async () => {
      await send("delete", "/v1/ale/specs/{name}", { name });
      go(href("ale"));
    });
  const subscribers = listCard({
    title: "Subscribers",
    route: "/v1/ale/specs/{name}/subscribers",
    params: { name },
    show: [
      { title: "URI", cell: (row) => [h("span", { class: "code" }, row.uri), h("small", {}, row.last_error)] },
      { title: "Queued", cell: (row) => number(row.queued), style: "number" },
      { title: "Delivered", cell: (row) => number(row.delivered), style: "number" },
      { title: "Dropped", cell: (row) => number(row.dropped), style: "number wide" },
    ],
    empty: () => empty("No subscribers", "It runs only when it is asked to."),
    seconds: 5,
  });
  return [
    heading(name, trail("ale", "ALE specs", "spec"), may("admin") && button("Undefine", undefine), start),
    result,
    card("Definition", h("pre", { tabindex: 0 }, definition)),
    subscribers,
  ];
}

import { find, postOnce, send } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { moment, number } from "../lib/format.js";
import { href, reload } from "../lib/links.js";
import { may } from "../lib/session.js";
import { ask, button, field } from "../parts/form.js";
import { card, heading, trail } from "../parts/layout.js";
import { listCard } from "../parts/list.js";
import { empty, toast } from "../parts/notes.js";

/** @typedef {Row<"/v1/parking/spaces">} Space */

const SPACES_ON_A_PAGE = 600;

/** @param {Space} space */
function bay({ space, kind, free }) {
  const words = [space, kind, free ? "free" : "taken"].filter(Boolean).join(", ");
  return h("li", { class: free ? "space free" : "space", title: words, "aria-label": words }, space.split("/").at(-1));
}

/** @param {Space[]} spaces */
function map(spaces) {
  const blocks = Map.groupBy(spaces, ({ space }) => space.replace(/\/?[^/]*$/, ""));
  return h(
    "div",
    { class: "blocks" },
    [...blocks].map(([area, within]) => {
      const free = h(
        "small",
        {},
        `${number(within.filter((space) => space.free).length)} of ${number(within.length)} free`,
      );
      const name = h("a", { href: href("parking", area), title: area }, area.split("/").slice(-2).join(" "));
      return h("div", {}, h("h3", {}, name, free), h("ul", { class: "spaces" }, within.map(bay)));
    }),
  );
}

/** @param {string} value The area. */
function reserve(value) {
  const fields = [
    field("Area", "area", { value, required: true }),
    field("Minutes", "minutes", { type: "number", min: 1, value: 30, required: true }),
    field("Kind", "kind", { placeholder: "Any" }),
  ];
  const post = postOnce("/v1/parking/reservations");
  ask("Reserve a space", fields, "Reserve", async (values) => {
    const { space } = await post({ ...values, minutes: Number(values.minutes) });
    toast(`${space} is reserved.`);
    reload();
  });
}

function reservations() {
  /** @param {string} id */
  const cancel = (id) => send("delete", "/v1/parking/reservations/{id}", { id }).then(reload);
  return listCard({
    title: "Reservations",
    route: "/v1/parking/reservations",
    show: [
      { title: "Space", cell: (row) => row.space },
      { title: "Until", cell: (row) => moment(row.until) },
      {
        title: "",
        cell: (row) => may("staff") && button("Cancel", () => cancel(row.id), { class: "quiet" }),
        style: "controls",
      },
    ],
    empty: () => empty("None", "A reserved space shows as taken."),
    seconds: 10,
  });
}

/** @param {Visit} visit */
export async function parking({ id: area }) {
  const advice = () => empty("No spaces", "Load a tree of them with ", h("code", {}, "PUT /v1/trees/parking"), ".");
  const root = await find("/v1/trees/{name}", { name: "parking", xpath: "string(/*/@id)" });
  if (!root) return [heading("Parking"), card("Spaces", advice())];
  const legend = h(
    "span",
    { class: "legend" },
    h("span", { class: "space free" }, "free"),
    " ",
    h("span", { class: "space" }, "taken"),
  );
  const spaces = listCard({
    title: "Spaces",
    route: "/v1/parking/spaces",
    params: { area },
    show: map,
    empty: advice,
    rows: SPACES_ON_A_PAGE,
    seconds: 3,
    actions: legend,
  });
  const action =
    may("staff") && button("Reserve a space", () => reserve(area || String(root.value)), { class: "primary" });
  return [
    heading(area.split("/").slice(-2).join(" ") || "Parking", trail("parking", "All", area), action),
    spaces,
    reservations(),
  ];
}

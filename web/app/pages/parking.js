import { find, get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { moment, number } from "../lib/format.js";
import { href, link } from "../lib/links.js";
import { may } from "../lib/session.js";
import { send } from "../lib/write.js";
import { mainButton, quietButton } from "../parts/button.js";
import { ask, confirm } from "../parts/dialog.js";
import { field } from "../parts/fields.js";
import { card, heading, trail } from "../parts/layout.js";
import { listCard } from "../parts/list.js";
import { empty, toast } from "../parts/notes.js";
import { controls } from "../parts/table.js";

/** @typedef {Schemas["ParkingSpaces"]["items"][number]} Space */

const SPACES_ON_A_PAGE = 600;

/**
 * @param {string} area
 * @param {boolean} isOneSpace
 */
function reserve(area, isOneSpace) {
  const fields = [
    !isOneSpace && field("Area", "area", { value: area, required: true }),
    field("Minutes", "minutes", { type: "number", min: 1, value: 30, required: true }),
    !isOneSpace && field("Kind", "kind", { placeholder: "Any" }),
  ];
  ask(
    isOneSpace
      ? `Reserve space ${area.split("/").at(-1)} in ${area.split("/").slice(-3, -1).join(" ")}`
      : "Reserve a space",
    fields,
    "Reserve",
    async (values) => {
      const { space } = await send(
        "post",
        "/v1/parking/reservations",
        {},
        { area, ...values, minutes: Number(values.minutes) },
      );
      toast(`${space} is reserved.`);
    },
  );
}

/** @param {Space} space */
function bay({ space, kind, free }) {
  const [name, words] = [space.split("/").at(-1), [space, kind, free ? "free" : "taken"].filter(Boolean).join(", ")];
  const own = { class: free ? "space free" : "space", title: words, "aria-label": words };
  const shown =
    free && may("staff")
      ? h("button", { ...own, type: "button", onclick: () => reserve(space, true) }, name)
      : h("span", { ...own, role: "img" }, name);
  return h("li", { key: space }, shown);
}

/**
 * @param {string} area
 * @param {Space[]} shown
 * @param {boolean} mayBeCut Whether it may go on in another page.
 */
async function block(area, shown, mayBeCut) {
  const [{ free }, { spaces }] = mayBeCut
    ? await Promise.all([get("/v1/parking/free", { area, limit: 1 }), get("/v1/parking/spaces", { area, limit: 1 })])
    : [{ free: shown.filter((space) => space.free).length }, { spaces: shown.length }];
  const name = link(href("parking", area), area.split("/").slice(-2).join(" "));
  const count = h(
    "small",
    {},
    `${number(free)} of ${number(spaces)} free`,
    spaces > shown.length && `; ${number(shown.length)} on this page`,
  );
  return h("div", { key: area }, h("h3", {}, name, count), h("ul", { class: "spaces" }, shown.map(bay)));
}

/**
 * @param {Space[]} spaces
 * @param {boolean} isCut
 */
function map(spaces, isCut) {
  const blocks = [...Map.groupBy(spaces, ({ space }) => space.replace(/\/?[^/]*$/, ""))];
  const isAtAnEnd = (/** @type {number} */ index) => index === 0 || index === blocks.length - 1;
  return h(
    "div",
    { class: "blocks" },
    blocks.map(([area, within], index) => block(area, within, isCut && isAtAnEnd(index))),
  );
}

function reservations() {
  /** @param {Row<"/v1/parking/reservations">} row */
  const cancel = ({ id, space }) =>
    confirm(`Cancel the reservation of ${space}?`, "Someone else can then take that space.", "Cancel it", () =>
      send("delete", "/v1/parking/reservations/{id}", { id }),
    );
  return listCard({
    title: "Reservations",
    route: "/v1/parking/reservations",
    show: [
      { title: "Space", cell: (row) => row.space },
      { title: "Until", cell: (row) => moment(row.until) },
      controls(
        (/** @type {Row<"/v1/parking/reservations">} */ row) =>
          may("staff") && quietButton("Cancel", () => cancel(row), row.space),
      ),
    ],
    keyOf: (row) => row.id,
    empty: () => empty("None", "A reserved space shows as taken."),
  });
}

/** @param {Visit} visit */
export async function parking({ id: area }) {
  const advice = () => empty("No spaces", "Load a tree called parking on the ", link(href("xpath"), "XPath"), " page.");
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
    actions: legend,
  });
  const action = may("staff") && mainButton("Reserve a space", () => reserve(area || String(root.value), false));
  return [
    heading(area.split("/").slice(-2).join(" ") || "Parking", trail("parking", "All", area), action),
    spaces,
    reservations(),
  ];
}

// What is said of sites, and which of our places each of a partner's names means.

import { h } from "../lib/dom.js";
import { NONE, typedDecimal } from "../lib/format.js";
import { placeLink } from "../lib/links.js";
import { may } from "../lib/session.js";
import { quietButton } from "../parts/button.js";
import { edit, editButtons, texts } from "../parts/edit.js";
import { decimalField, field, newPlaceField, sideBySide } from "../parts/fields.js";
import { heading } from "../parts/layout.js";
import { listCard } from "../parts/list.js";
import { empty } from "../parts/notes.js";
import { controls } from "../parts/table.js";

/** @type {import("../parts/edit.js").Editor<"/v1/sites/{site}">} */
const SITE = {
  noun: "site",
  route: "/v1/sites/{site}",
  names: ({ site }) => ({ site }),
  fields: ({ region, lat, lon }, isNew) => [
    isNew && field("Name", "site", { required: true, autocapitalize: "none" }),
    field("Region", "region", { value: region, placeholder: "europe/france" }),
    sideBySide(decimalField("Latitude", "lat", { value: lat }), decimalField("Longitude", "lon", { value: lon })),
  ],
  valuesOf: ({ region, lat, lon }) => texts({ region, lat: typedDecimal(lat), lon: typedDecimal(lon) }),
  bodyOf: ({ region, lat, lon }) => ({ region, lat: lat && Number(lat), lon: lon && Number(lon) }),
};

/** @type {import("../parts/edit.js").Editor<"/epcis/locations/{uri}">} */
const MAPPING = {
  noun: "business location",
  route: "/epcis/locations/{uri}",
  names: ({ uri }) => ({ uri }),
  fields: ({ location }, isNew) => [
    isNew &&
      field("Its name in events", "uri", {
        required: true,
        placeholder: "urn:epc:id:sgln:0614141.00777.0",
        "data-takes": "text",
      }),
    newPlaceField(
      "Our place",
      "location",
      { required: true, value: location },
      "It holds for events that come from now on.",
    ),
  ],
  valuesOf: ({ location }) => ({ location }),
  bodyOf: ({ location }) => ({ location }),
};

export function sites() {
  const described = listCard({
    title: "Sites",
    route: "/v1/sites",
    show: [
      { title: "Site", cell: (row) => placeLink(row.site) },
      { title: "Region", cell: (row) => row.region ?? NONE },
      {
        title: "Coordinates",
        cell: ({ lat, lon }) => (lat == null ? NONE : `${typedDecimal(lat)}; ${typedDecimal(lon)}`),
      },
      controls(
        (/** @type {Row<"/v1/sites">} */ { site = "" }) =>
          may("admin") && editButtons(SITE, { site }, site, "Its stock stays."),
      ),
    ],
    keyOf: (row) => row.site,
    empty: () => empty("None is described", "A site can hold stock without this. Describe one to give it a region."),
    actions: may("admin") && quietButton("Add", () => edit(SITE), "a site"),
  });
  const afterwards = "What later events put there is then not counted as your stock.";
  const mapped = listCard({
    title: "Business locations",
    route: "/epcis/locations",
    show: [
      { title: "Name in EPCIS events", cell: (row) => h("span", { class: "code" }, row.uri) },
      {
        title: "Our place",
        cell: ({ location }) => [
          placeLink(location),
          location.startsWith("epcis/") && h("small", {}, "A partner’s: not your stock"),
        ],
      },
      controls(
        (/** @type {Row<"/epcis/locations">} */ { uri = "" }) =>
          may("admin") && editButtons(MAPPING, { uri }, uri, afterwards),
      ),
    ],
    keyOf: (row) => row.uri,
    empty: () => empty("None yet", "Say here which of your places a partner’s EPCIS events mean."),
    actions: may("admin") && quietButton("Add", () => edit(MAPPING), "a business location"),
  });
  return [heading("Sites and partners"), described, mapped];
}

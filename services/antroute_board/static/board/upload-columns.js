// A spreadsheet's columns, each with its first cells and a choice of its field.

import { h, sentence } from "../common/dom.js";

const GROUPS = {
  Order: {
    id: "Order id",
    reference: "Order number",
    items: "Items",
    item_quantity: "Item quantity",
    collect: "Cash to collect",
    load: "Load",
    load_2: "Second load",
    notes: "Notes",
    status: "Status",
    pinned_to: "Courier",
    skills: "Skills",
  },
  Customer: { customer: "Name", first_name: "First name", last_name: "Last name", phone: "Phone", email: "E-mail" },
  Place: {
    address: "Address or street",
    house_number: "House number",
    address_2: "Flat or second line",
    postcode: "Postcode",
    city: "Town",
    lat: "Latitude",
    lon: "Longitude",
    coordinates: "Latitude, longitude",
    lon_lat: "Longitude, latitude",
  },
  Time: {
    date: "Delivery day",
    window: "Delivery window",
    earliest: "Deliver from",
    latest: "Deliver by",
    order_date: "Day it was ordered",
    placed_at: "Time it was ordered",
    service_min: "Minutes at the door",
    service_s: "Seconds at the door",
    service_h: "Hours at the door",
  },
  Pickup: {
    pickup_address: "Pickup address",
    pickup_house_number: "Pickup house number",
    pickup_postcode: "Pickup postcode",
    pickup_city: "Pickup town",
    pickup_lat: "Pickup latitude",
    pickup_lon: "Pickup longitude",
    pickup_date: "Pickup day",
    pickup_earliest: "Ready from",
    pickup_latest: "Collect by",
    pickup_notes: "Pickup notes",
  },
};
const LABELS = Object.assign({ ignore: "Ignore", service: "Time at the door" }, ...Object.values(GROUPS));
const OPTIONS = {
  "date-order dmy or mdy": "Dates",
  "decimal point or --decimal comma": "Decimal mark",
  encoding: "Encoding",
  sheet: "Sheet",
};
const COLUMN_FLAG = /--column (?:'((?:[^']|'"'"')+)=(\w+)'|(\S+)=(\w+))/g;

const labelOf = (name) => LABELS[name] ?? sentence(name.replaceAll("_", " "));

/** The depot's hints name the command line's flags. */
export const inBoardWords = (message) =>
  message
    .replace(COLUMN_FLAG, (_, quoted, quotedField, plain, plainField) => {
      const header = (quoted ?? plain).replaceAll(`'"'"'`, "'");
      return `[${header === "HEADER" ? "its column" : header.replace(/^\$/, "column ")}: ${labelOf(quotedField ?? plainField)}]`;
    })
    .replace("with --column", "below")
    .replace(new RegExp(`--(${Object.keys(OPTIONS).join("|")})`), (_, flag) => `“${OPTIONS[flag]}” under More options`);

/** The fields that a hint offers for a column, which may be rarer than those in the groups. */
export const hintedFields = (message) => [...message.matchAll(COLUMN_FLAG)].map((flag) => flag[2] ?? flag[4]);

/** `chosen` has fields by column letter. */
export function columnChoices(columns, chosen, hinted, choose) {
  return columns.map(({ column, header, field, samples = [] }) => {
    const selected = chosen.get(column) ?? field ?? "ignore";
    const option = (value) => h("option", { value, selected: value === selected }, labelOf(value));
    const isListed = (value) => Object.values(GROUPS).some((group) => value in group);
    const others = [...new Set(["ignore", selected, ...hinted])].filter((value) => !isListed(value));
    const name = header || `Column ${column}`;
    return h(
      "label.pair.column",
      {},
      h("span", {}, h("b", {}, header ? `${column}: ${header}` : name), h("small.muted", {}, samples.join(" · "))),
      h(
        "select",
        { "aria-label": name, "data-key": `column ${column}`, onchange: ({ target }) => choose(column, target.value) },
        others.map(option),
        Object.entries(GROUPS).map(([label, group]) => h("optgroup", { label }, Object.keys(group).map(option))),
      ),
    );
  });
}

// A new order: first a quote, then the order itself.

import { fill, h, sentence } from "../common/dom.js";
import { clock, nextAt, now, time, windowText } from "../common/time.js";
import { addressField } from "./address-field.js";
import { field, listOf, numberOf, pair, placeField, pointOf, valuesOf } from "./fields.js";
import { act, live, nameOf } from "./live.js";
import { openOrder } from "./order-panel.js";
import { attempts, openPanel, toast } from "./panel.js";

const RECENT_S = 3 * 3600; // a time this far back means today, and an earlier one means tomorrow
const LETTERS = "ABCDEFGHJKMNPQRSTUVWXYZ23456789";

const freshId = () => [...crypto.getRandomValues(new Uint32Array(5))].map((number) => LETTERS[number % LETTERS.length]).join("");
const seconds = (iso) => Date.parse(iso) / 1000;

/** An `offered` window may be days away, which its clock times alone do not say. */
function orderIn(form, offered) {
  const values = valuesOf(form);
  if (!values.place && !values.address) throw new Error("Give the delivery a location or an address.");
  const at = (text, after = now() - RECENT_S) => text && nextAt(text, after);
  const isOffered = offered && values.from === clock(offered.earliest) && values.by === clock(offered.latest);
  const earliest = isOffered ? offered.earliest : at(values.from);
  return {
    id: values.order,
    reference: values.reference,
    customer: values.customer,
    phone: values.phone,
    load: numberOf(values.load),
    skills: listOf(values.skills),
    pickup: { ...pointOf(values.pickup), address: values.collect, earliest: at(values.ready) },
    delivery: {
      ...pointOf(values.place),
      address: values.address,
      notes: values.notes,
      earliest,
      latest: isOffered ? offered.latest : at(values.by, earliest),
      service_s: numberOf(values.service, 60),
    },
  };
}

function quoteNote(quote, takeOffer) {
  if (quote.servable) {
    const added = `Adds ${quote.added_km.toFixed(1)} km, at a cost of ${quote.added_cost.toFixed(2)}.`;
    return h("p.note.good", {}, h("b", {}, `${nameOf(quote.vehicle)} can deliver at ${time(seconds(quote.eta))}.`), `\n${added}`);
  }
  const offer = quote.offer && { earliest: seconds(quote.offer.earliest), latest: seconds(quote.offer.latest) };
  return [
    h("p.note.warn", {}, `${sentence(quote.reason)}.${quote.candidates?.length ? " Choose a suggestion, or click the map." : ""}`),
    offer && h("button", { type: "button", onclick: () => takeOffer(offer) }, `Offer ${windowText(offer)} instead`),
  ];
}

function orderForm() {
  const [errors, attempt] = attempts();
  const answer = h("div.stack", { role: "status" }), submit = h("button.primary", {}, "Get a quote");
  const [place, pickup] = [placeField("Location", "place", { pin: "Delivery" }), placeField("Pickup, if not at the depot", "pickup", { pin: "Pickup" })];
  const remember = h("label.tick", { hidden: true }, h("input", { type: "checkbox", name: "remember", checked: true }), "Remember this pin for next time");
  let quoted = false, edits = 0, offered;

  function edited() {
    [quoted, submit.textContent] = [false, "Get a quote"];
    edits++;
    fill(answer);
    const { address, place: { value, dataset } } = form.elements;
    remember.hidden = !live.depot.searches || !address.value.trim() || !value || value === dataset.found;
  }

  function takeOffer({ earliest, latest }) {
    [form.elements.from.value, form.elements.by.value] = [clock(earliest), clock(latest)];
    offered = { earliest, latest };
    edited();
    submit.focus();
    form.requestSubmit();
  }

  async function askQuote(order) {
    const asked = edits;
    const { body: quote } = await act("POST", "/v1/quotes", order).catch((trouble) => {
      if (trouble.status !== 503) throw trouble;
      return { body: { reason: `there is no quote: ${trouble.message}` } };
    });
    if (asked !== edits) return;
    fill(answer, quoteNote(quote, takeOffer));
    [quoted, submit.textContent] = [true, quote.servable ? "Add order" : "Add it anyway"];
  }

  async function add(order) {
    const { body } = await act("POST", "/v1/orders?wait_s=3", order), { address, lat, lon } = order.delivery;
    // An address that is too vague to remember is refused, and the order is in all the same.
    if (!remember.hidden && form.elements.remember.checked) await act("PUT", "/v1/pins", { address, lat, lon }).catch(() => {});
    toast(`Order ${body.order.reference ?? body.id} is ${body.status === "refused" ? "refused" : "added"}.`);
    openOrder(body.id);
  }

  const form = h("form.stack", { oninput: edited, onchosen: edited, onsubmit: attempt(() => (quoted ? add : askQuote)(orderIn(form, offered))) },
    addressField("Address", "address", place),
    place,
    remember,
    pair(field("Customer", "customer"), field("Phone", "phone", { type: "tel" })),
    h("div", {},
      pair(field("Deliver from", "from", { type: "time" }), field("Deliver by", "by", { type: "time" })),
      h("small.muted", {}, "Leave both empty for the depot’s usual promise.")),
    field("Notes for the courier", "notes"),
    h("details", {}, h("summary", {}, "Id, load and pickup"), h("div.stack", {},
      pair(field("Order id", "order", { value: freshId() }), field("Ticket number", "reference")),
      field("Ready at", "ready", { type: "time" }),
      pair(field("Load", "load", { type: "number", min: 0, step: "any", value: 1 }),
        field("Minutes at the door", "service", { type: "number", min: 0, step: "any", value: 2 })),
      field("Skills needed", "skills", {}, "Separated by commas."),
      addressField("Collect from", "collect", pickup),
      pickup)),
    h("footer.stack", {}, errors, answer, submit));
  return form;
}

export const openOrderForm = () => openPanel("New order", orderForm);

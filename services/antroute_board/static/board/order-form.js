// A new order: first a quote, then the order itself. What is typed is kept until it is added.

import { fill, h, sentence } from "../common/dom.js";
import { stored } from "../common/storage.js";
import { clock, dayOf, time, windowText } from "../common/time.js";
import { ask, seconds } from "./api.js";
import { attempts, toast } from "./feedback.js";
import { putValues, tick, valuesOf } from "./fields.js";
import { act, live, nameOf } from "./live.js";
import { orderFields, orderIn } from "./order-fields.js";
import { openOrder } from "./order-panel.js";
import { openPanel } from "./panel.js";
import { showPins } from "./place-field.js";
import { recall } from "./recall.js";

const LETTERS = "ABCDEFGHJKMNPQRSTUVWXYZ23456789";
const draft = stored("sessionStorage", "antroute order");

const freshId = () =>
  [...crypto.getRandomValues(new Uint32Array(5))].map((number) => LETTERS[number % LETTERS.length]).join("");

function quoteNote(quote, takeOffer) {
  if (quote.servable) {
    const added = `Adds ${quote.added_km.toFixed(1)} km, at a cost of ${quote.added_cost.toFixed(2)}.`;
    return h(
      "p.note.good",
      {},
      h("b", {}, `${nameOf(quote.vehicle)} can deliver at ${time(seconds(quote.eta))}.`),
      `\n${added}`,
    );
  }
  const offer = quote.offer && { earliest: seconds(quote.offer.earliest), latest: seconds(quote.offer.latest) };
  return [
    h(
      "p.note.warn",
      {},
      `${sentence(quote.reason)}.${quote.candidates?.length ? " Choose a suggestion, or click the map." : ""}`,
    ),
    offer && h("button", { type: "button", onclick: () => takeOffer(offer) }, `Offer ${windowText(offer)} instead`),
  ];
}

function orderForm() {
  const [errors, attempt] = attempts(),
    left = draft.read();
  const answer = h("div.stack", { role: "status" }),
    submit = h("button.primary", {}, "Get a quote");
  const keepPin = tick("Remember this pin for next time", "keep_pin", true),
    keepCustomer = tick("Remember this customer for a year", "keep_customer", true);
  const [recalled, onPhone] = recall(edited);
  let quoted = false,
    edits = 0;

  function showChoices() {
    const {
      address,
      phone,
      place: { value, dataset },
    } = form.elements;
    keepPin.hidden = !live.depot.searches || !address.value.trim() || !value || value === dataset.found;
    keepCustomer.hidden = !phone.value.trim();
  }

  function edited(event) {
    if (event?.target.name === "phone") onPhone(event.target);
    [quoted, submit.textContent] = [false, "Get a quote"];
    edits++;
    fill(answer);
    showChoices();
    draft.write({ values: valuesOf(form), isPinned: !keepPin.hidden, isOpen: true });
  }

  function takeOffer({ earliest, latest }) {
    putValues(form, { day: dayOf(earliest), from: clock(earliest), by: clock(latest) });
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
    const isWanted = (choice) => !choice.hidden && choice.control.checked,
      [wantsPin, wantsCustomer] = [keepPin, keepCustomer].map(isWanted);
    const { body } = await act("POST", "/v1/orders?wait_s=3", order);
    const {
      phone,
      customer,
      email,
      delivery: { address, lat, lon, x, y, notes },
    } = body.order;
    draft.clear();
    // An address that is too vague to remember is refused, as is a number that is none. The order is in all the same.
    await Promise.allSettled([
      wantsPin && ask("PUT", "/v1/pins", { address, lat, lon }),
      wantsCustomer &&
        ask("PUT", "/v1/customers", { phone, customer, email, delivery: { address, lat, lon, x, y, notes } }),
    ]);
    toast(`Order ${body.order.reference ?? body.id} is ${body.status === "refused" ? "refused" : "added"}.`);
    openOrder(body.id);
  }

  function startOver() {
    draft.clear();
    openOrderForm();
  }

  const onsubmit = attempt(() => (quoted ? add : askQuote)(orderIn(valuesOf(form))));
  const form = h(
    "form.stack",
    { oninput: edited, onchosen: edited, onsubmit },
    left &&
      h(
        "div.note.inline.left",
        {},
        "This order was left half typed.",
        h("button", { type: "button", onclick: startOver }, "Start over"),
      ),
    orderFields({ isNew: true, afterPhone: recalled, afterPlace: keepPin }),
    keepCustomer,
    h("footer.stack", {}, errors, answer, submit),
  );
  putValues(
    form,
    left ? { keep_pin: "", keep_customer: "", ...left.values } : { order: freshId(), load: 1, service: 2 },
  );
  showPins(form);
  if (left?.isPinned) form.elements.place.dataset.found = "";
  if (left) draft.write({ ...left, isOpen: true });
  showChoices();
  return form;
}

export function openOrderForm() {
  openPanel("New order", orderForm, { onLeave: () => draft.read() && draft.write({ ...draft.read(), isOpen: false }) });
}

/** After a reload. */
export const reopenOrderForm = () => draft.read()?.isOpen && openOrderForm();

// A stop in words, the same wherever it appears.

import { h, spoken } from "../common/dom.js";
import { span, time, windowText } from "../common/time.js";

export function stopName(stop) {
  return {
    pickup: `Pick up ${spoken(stop)}`,
    delivery: stop.going_back ? `Take ${spoken(stop)} back` : `Deliver ${spoken(stop)}`,
    depot: "Drive back",
    move: "Move",
    break: "Break",
  }[stop.kind];
}

export function stopText(stop) {
  const due = windowText(stop);
  return `${time(stop.start)} ${stopName(stop)}${due && ` (${due})`}${stop.late_s ? `, ${span(stop.late_s)} late` : ""}`;
}

/** A route in words, for those who do not read it from the map. */
export const stopList = (stops, onOrder) =>
  h(
    "ol.stops",
    {},
    stops.map((stop) =>
      h(
        "li",
        {},
        h("b", {}, time(stop.start)),
        onOrder && stop.order
          ? h("button.plain", { onclick: () => onOrder(stop.order) }, stopName(stop))
          : h("span", {}, stopName(stop)),
        stop.late_s ? h("span.tag.bad", {}, `${span(stop.late_s)} late`) : h("span.muted", {}, windowText(stop)),
      ),
    ),
  );

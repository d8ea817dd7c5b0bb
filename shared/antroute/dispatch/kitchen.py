"""The depot's own kitchen: when it is open, and how long it takes. Goods from elsewhere are not its concern."""

import math

from antroute.dispatch.order_record import OrderRecord
from antroute.model.fields import Model, Seconds
from antroute.model.hours import Period, WeeklyHours, periods_of
from antroute.model.order import Order
from antroute.model.rules import Rules


def is_from_depot(order: Order, rules: Rules) -> bool:
    pickup = order.pickup
    return (
        pickup.place == rules.depot.place if pickup.located and rules.depot else not (pickup.located or pickup.address)
    )


def due_from_kitchen(record: OrderRecord) -> float:
    """When it is to be ready: for its courier's arrival, and no sooner than the kitchen has said.

    What the kitchen usually runs late is left out, or it would cook later still.
    """
    order, collected_at = record.order, (record.pickup_eta or 0.0) - record.kitchen_s
    return max(collected_at, order.pickup.earliest or 0.0, record.collect_from or 0.0, order.placed_at or 0.0)


class Kitchen(Model):
    opening_hours: WeeklyHours = ()
    """With none, it is always open."""
    prep_s: Seconds = 0
    """How long after its placing an order is ready, unless it says."""

    def period_at(self, when: float, rules: Rules) -> Period:
        """The opening hours that are under way, or else the next."""
        periods = periods_of(self.opening_hours, rules.zone, when, days=8)
        return periods[0] if periods else Period(0.0, math.inf)

    def with_ready_time(self, order: Order, rules: Rules) -> Order:
        """A new order. If it is wanted as soon as possible while the kitchen is closed, it counts from the opening."""
        if order.placed_at is None or not (self.opening_hours or self.prep_s) or not is_from_depot(order, rules):
            return order
        placed, pickup, delivery = order.placed_at, order.pickup, order.delivery
        if delivery.earliest is None and delivery.latest is None and pickup.earliest is None:
            opens = max(placed, self.period_at(placed, rules).start)
            order = (
                order.but(delivery=rules.complete_order(order.but(placed_at=opens)).delivery)
                if opens > placed
                else order
            )
        if pickup.earliest is not None or not self.prep_s:
            return order
        ready = min(placed + self.prep_s, math.inf if pickup.latest is None else pickup.latest)
        return order.but(pickup=pickup.but(earliest=ready))

    def first_ready(self, order: Order, rules: Rules) -> float:
        """The soonest that goods leave in the opening hours in which the order is due."""
        if not self.opening_hours or not is_from_depot(order, rules):
            return 0.0
        opens = self._period_for(order, rules).start
        is_in_time = all(stop.latest is None or opens <= stop.latest for stop in (order.pickup, order.delivery))
        return min(opens + self.prep_s, order.pickup.latest or math.inf) if is_in_time else 0.0

    def closed_until(self, order: Order, rules: Rules) -> float | None:
        """Its next opening, if the order's whole window falls while it is closed."""
        if not self.opening_hours or order.delivery.latest is None or not is_from_depot(order, rules):
            return None
        opens = self._period_for(order, rules).start
        return opens if opens > order.delivery.latest else None

    def _period_for(self, order: Order, rules: Rules) -> Period:
        """Last orders arrive after closing time, by up to the promise."""
        delivery, placed = order.delivery, order.placed_at or 0.0
        own = self.period_at(max(placed, delivery.earliest or 0.0), rules)
        if delivery.latest is None or own.start <= delivery.latest:
            return own
        return self.period_at(max(placed, (delivery.earliest or 0.0) - rules.promise.latest_s), rules)

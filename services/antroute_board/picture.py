"""The depot as the board's event stream sends it, kept as JSON text for each order and courier."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

from antroute.dispatch.state import DispatchState, changed_keys
from antroute_board.overview import drawn_courier, drawn_order, summary
from antroute_board.responses import compact
from antroute_board.scene import Json
from antroute_storage.store import Stored


@dataclass(frozen=True)
class Picture:
    """It shares with the one before it whatever was not drawn again."""

    source: DispatchState = field(default_factory=DispatchState)
    revision: int | None = None
    period: float | None = None
    """Which stretch of `STALE_AFTER_S` it was drawn in."""
    summary: Json = field(default_factory=dict)
    orders: Mapping[str, str] = field(default_factory=dict)
    couriers: Mapping[str, str] = field(default_factory=dict)

    def redrawn(self, stored: Stored, now: float, period: float, at_risk_s: float, setup: Json) -> "Picture":
        """In a new period everything is drawn again, and otherwise only what the depot's changes touch."""
        depot = stored.depot
        if period != self.period:
            orders, couriers = {*self.orders, *depot.orders}, {*self.couriers, *depot.couriers}
        elif depot is not self.source or self.summary | setup != self.summary:
            orders, couriers = _affected(self.source, depot)
        else:
            return self

        def order(key: str) -> Json | None:
            return drawn_order(depot, depot.orders[key], now, at_risk_s) if key in depot.orders else None

        def courier(key: str) -> Json | None:
            return drawn_courier(depot, depot.couriers[key], now) if key in depot.couriers else None

        texts = _updated(self.orders, orders, order), _updated(self.couriers, couriers, courier)
        return Picture(depot, stored.revision, period, summary(depot, now) | setup, *texts)

    def changes_since(self, before: "Picture") -> dict[str, str]:
        """An event's fields, each as JSON. A new period repeats `depot`, so that the page draws by the new time."""
        if before is self:
            return {}
        fields = {"revision": compact(self.revision)}
        if (self.summary, self.period) != (before.summary, before.period):
            fields["depot"] = compact(self.summary)
        for name, old, new in (("orders", before.orders, self.orders), ("couriers", before.couriers, self.couriers)):
            if changed := [text for key, text in new.items() if old.get(key) != text]:
                fields[name] = f"[{','.join(changed)}]"
            if gone := [key for key in old if key not in new]:
                fields[f"{name}_gone"] = compact(gone)
        return fields


def _affected(before: DispatchState, after: DispatchState) -> tuple[set[str], set[str]]:
    """The orders and couriers to draw again. An order tells of its courier's delay, and a stop of its order's name."""
    orders, couriers = (
        set(changed_keys(before.orders, after.orders)),
        set(changed_keys(before.couriers, after.couriers)),
    )
    renamed = {key for key in orders if _reference(before, key) != _reference(after, key)}
    if couriers:
        orders.update(key for key, record in after.orders.items() if record.vehicle in couriers)
    if renamed:
        couriers.update(key for key, each in after.couriers.items() if any(s.order in renamed for s in each.route))
    return orders, couriers


def _reference(depot: DispatchState, order_id: str) -> str | None:
    return depot.orders[order_id].order.reference if order_id in depot.orders else None


def _updated(texts: Mapping[str, str], keys: Iterable[str], draw: Callable[[str], Json | None]) -> dict[str, str]:
    updated = dict(texts)
    for key in keys:
        if drawn := draw(key):
            updated[key] = compact(drawn)
        else:
            del updated[key]
    return updated

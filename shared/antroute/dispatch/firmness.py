"""An order is tentative until its courier has to know of it. Then it is firm, and moves only for a real gain."""

import math
from collections.abc import Iterable, Mapping

from antroute.dispatch.courier import Courier
from antroute.dispatch.order_record import OrderRecord
from antroute.dispatch.policy import Policy
from antroute.dispatch.state import DispatchState
from antroute.model.plan import PlannedStop


def with_firm_orders(depot: DispatchState, keys: Iterable[str], policy: Policy, now: float) -> DispatchState:
    """Those that these couriers are about to set off for, and any that they collect before those are delivered."""
    soon, firm = now + (math.inf if policy.notice_s is None else policy.notice_s), {}
    for key in keys:
        if not (route := depot.couriers[key].route):
            continue
        deliveries = {stop.order: number for number, stop in enumerate(route) if stop.kind == "delivery"}
        last = max((n for n, stop in enumerate(route) if _must_be_known(stop, key, depot.orders, soon)), default=-1)
        for number, stop in enumerate(route):
            if number <= last and stop.order is not None:
                last = max(last, deliveries.get(stop.order, 0))
                if (record := depot.orders[stop.order]).firm_with != key:
                    firm[stop.order] = record.but(firm_with=key)
    return depot.but(orders=depot.orders | firm) if firm else depot


def _must_be_known(stop: PlannedStop, vehicle: str, orders: Mapping[str, OrderRecord], soon: float) -> bool:
    if stop.order is None:
        return False
    record = orders[stop.order]
    return stop.set_off <= soon or vehicle in (record.firm_with, record.carrier, record.order.pinned_to)


def is_firm(stop: PlannedStop, courier: Courier, orders: Mapping[str, OrderRecord]) -> bool:
    return stop is courier.heading or (record := orders.get(stop.order or "")) is None or record.is_firm


def firm_stops(courier: Courier, orders: Mapping[str, OrderRecord]) -> list[PlannedStop]:
    """What the courier is shown: its route up to the first tentative stop, and its breaks."""
    route = courier.route
    size = next((n for n, stop in enumerate(route) if not is_firm(stop, courier, orders)), len(route))
    later = (stop for stop in route[size:] if stop.kind == "break" or (stop.order and is_firm(stop, courier, orders)))
    return [*route[:size], *later]


def firm_orders(courier: Courier, orders: Mapping[str, OrderRecord]) -> set[str]:
    return {stop.order for stop in courier.route if stop.order is not None and is_firm(stop, courier, orders)}


def next_tentative_at(courier: Courier, orders: Mapping[str, OrderRecord]) -> float | None:
    """When it would set off for its first tentative stop."""
    return next((stop.set_off for stop in courier.stops if not is_firm(stop, courier, orders)), None)

"""What a running depot takes in. Files may go further, since a file's plan holds up nobody else's.

Only the beginning of a window or a shift is bounded, because a far-off end just says that there is none.
"""

from collections.abc import Iterator

from antroute.errors import InputError
from antroute.model.order import Order
from antroute.model.vehicle import Vehicle

DAY_S = 86_400
YEAR_S = 366 * DAY_S
FURTHEST_YEARS = 100
MOST_SKILLS = 100
MOST_PRICE = 1e6
TOO_FAR_OFF = f"is more than {FURTHEST_YEARS} years away; check the year"


def check_order(order: Order, now: float) -> None:
    _refuse(order_faults(order, now))


def check_change(old: Order, new: Order, now: float) -> None:
    """What was stored out of bounds may stay so."""
    standing = set(order_faults(old, now))
    _refuse(fault for fault in order_faults(new, now) if fault not in standing)


def check_vehicle(vehicle: Vehicle, now: float) -> None:
    _refuse(_vehicle_faults(vehicle, now))


def believable(claimed: float | None, now: float) -> float:
    """The time of a tap or a position. A phone's clock may be fast, or may have been reset, and its word is kept."""
    return now if claimed is None or not now - YEAR_S <= claimed <= now else claimed


def _refuse(faults: Iterator[str]) -> None:
    if message := "\n".join(faults):
        raise InputError(message)


def _is_far_off(when: float | None, now: float) -> bool:
    return when is not None and when > now + FURTHEST_YEARS * YEAR_S


def order_faults(order: Order, now: float) -> Iterator[str]:
    if (order.placed_at or 0) > now + YEAR_S:
        yield "placed_at: is more than a year from now; check the year"
    if len(order.skills) > MOST_SKILLS:
        yield f"skills: give at most {MOST_SKILLS}"
    for kind, stop in (("pickup", order.pickup), ("delivery", order.delivery)):
        if _is_far_off(stop.earliest, now):
            yield f"{kind}.earliest: {TOO_FAR_OFF}"
        elif stop.windows and _is_far_off(stop.windows[-1].earliest, now):
            yield f"{kind}.windows: the last {TOO_FAR_OFF}"
        for name in ("service_s", "setup_s", "teardown_s"):
            if getattr(stop, name) > DAY_S:
                yield f"{kind}.{name}: is more than a day; it is in seconds"


def _vehicle_faults(vehicle: Vehicle, now: float) -> Iterator[str]:
    for name in ("cost_per_km", "cost_per_hour"):
        if getattr(vehicle, name) > MOST_PRICE:
            yield f"{name}: must be at most {MOST_PRICE:,.0f}"
    if vehicle.breaks and _is_far_off(vehicle.breaks[-1].earliest, now):
        yield f"breaks: the last {TOO_FAR_OFF}"
    if len(vehicle.skills) > MOST_SKILLS:
        yield f"skills: give at most {MOST_SKILLS}"
    if _is_far_off(vehicle.rota[-1].start, now):
        yield f"shifts: the last {TOO_FAR_OFF}" if vehicle.shifts else f"shift.start: {TOO_FAR_OFF}"

"""Why an order is unserved, found by trying it alone on every vehicle."""

from antroute.evaluator.timing import Timer
from antroute.model.order import Order, StopRef
from antroute.model.vehicle import Vehicle

# In the order in which they rule a vehicle out. The reason given is that of the vehicle that came closest.
REASONS = {
    "skills": "no vehicle has the skills it needs: {skills}",
    "capacity": "its load is more than any suitable vehicle carries",
    "rota": "no suitable vehicle has a shift when it is due",
    "way": "no suitable vehicle has a way to its pickup, on to its delivery and home",
    "max_orders": "no suitable vehicle may take another order in its shift",
    "max_km": "no suitable vehicle can serve it within its limit on distance",
    "shift": "no suitable vehicle can serve it within its shift",
    "max_duration_s": "no suitable vehicle can serve it within its limit on time",
    "break": "no suitable vehicle can serve it and take its breaks",
    "aboard": "no suitable vehicle can deliver it within the limit on time aboard",
    "window": "no suitable vehicle can reach it before its window closes",
}
CROWDED_OUT = "a vehicle could serve it alone, but no room was found beside the other orders"


def why_unserved(timer: Timer, order: Order) -> str:
    for kind in ("pickup", "delivery"):
        stop = order.stop(kind)
        if not stop.located:
            return f"its {kind} has no coordinates"
        faults = [matrix.faults.get(stop.place) for matrix in timer.legs.matrices.values()]
        if faults and all(faults):
            return f"its {kind} {faults[0]}"
    candidates = timer.unlike_vehicles
    if order.pinned_to is not None:
        candidates = [key for key, vehicle in timer.vehicles.items() if vehicle.own_id == order.pinned_to]
    if order.pinned_to is not None and not candidates:
        return f"it is pinned to {order.pinned_to}, which is not on duty"
    if not timer.vehicles:
        return "there is no vehicle on duty"
    rules = set()
    for key in candidates:
        rule = rule_against(timer, key, order)
        if rule is None:
            return CROWDED_OUT
        rules.add(rule)
    return worded(max(rules, key=list(REASONS).index), order)


def worded(rule: str, order: Order) -> str:
    """Other vehicles may have what a pinned order's own lacks."""
    skills = ", ".join(order.skills)
    if order.pinned_to is None:
        return REASONS[rule].format(skills=skills)
    cause = f"which lacks the skills it needs: {skills}" if rule == "skills" else f"and so {REASONS[rule]}"
    return f"it is pinned to {order.pinned_to}, {cause}"


def unsuited(vehicle: Vehicle, order: Order) -> str | None:
    """The rule that keeps an order off a vehicle wherever and whenever it is."""
    if order.pinned_to not in (None, vehicle.own_id):
        return "pin"
    if not set(order.skills) <= set(vehicle.skills):
        return "skills"
    if any(load > most for load, most in zip(order.load, vehicle.capacity, strict=False)):
        return "capacity"
    return None


def rule_against(timer: Timer, vehicle_id: str, order: Order) -> str | None:
    """The rule that stops a vehicle from serving the order once it has delivered what it carries."""
    if rule := unsuited(timer.vehicles[vehicle_id], order):
        return rule
    if timer.vehicles[vehicle_id].shift.is_over(
        max(timer.states[vehicle_id].free_at, order.pickup.earliest or 0.0) - 1
    ):
        return "shift"
    duties = [StopRef("delivery", key) for key in timer.states[vehicle_id].aboard]
    fault = timer.time(vehicle_id, [*duties, *timer.refs(order.id)]).fault
    return fault.rule if fault else None

"""A courier's breaks. One is planned like a stop, and ends by itself or when the courier says so."""

from antroute.dispatch.courier import Courier
from antroute.evaluator.timing import Timer
from antroute.model.plan import PlannedStop
from antroute.model.vehicle import Break, Vehicle, VehicleState

OWED_FOR_S = 3600
"""A break that work has overrun is still taken, if by no more than this."""
SHOWN_AHEAD_S = 1800


def with_overrun_breaks(vehicle: Vehicle, state: VehicleState, now: float) -> Vehicle:
    """A break whose window closed while the courier was out is due at once."""
    free_at = max(now, state.free_at) + state.at.teardown_s + 1

    def is_overrun(each: Break) -> bool:
        was_out = state.set_off_at is not None and state.set_off_at <= each.latest
        return was_out and each.latest < free_at <= each.latest + OWED_FOR_S and not state.has_taken(each)

    if not any(map(is_overrun, vehicle.breaks)):
        return vehicle
    return vehicle.but(breaks=tuple(each.but(latest=free_at) if is_overrun(each) else each for each in vehicle.breaks))


def with_next_break(
    timer: Timer, courier: Courier, stops: tuple[PlannedStop, ...], interval_s: float
) -> tuple[PlannedStop, ...]:
    """A route has only the breaks that it runs into. A courier who will be idle takes the next one as it opens."""
    vehicle, state = timer.vehicles[courier.vehicle.id], timer.states[courier.vehicle.id]
    if not vehicle.breaks or courier.duty != "on":
        return stops
    due = timer.problem.breaks_due(vehicle, state)[sum(stop.kind == "break" for stop in stops) :]
    if not due or due[0].windows[0][0] > timer.problem.begins + max(SHOWN_AHEAD_S, 2 * interval_s):
        return stops
    (earliest, latest), duration_s = due[0].windows[0], due[0].duration_s
    place, start = (stops[-1] if stops else state.at), max(earliest, stops[-1].finish if stops else state.free_at)
    times = {"set_off": start, "arrive": start, "start": start, "finish": start + duration_s}
    rest = PlannedStop(
        **place.coordinates, kind="break", earliest=earliest, latest=latest, service_s=duration_s, **times
    )
    return (*stops, rest)

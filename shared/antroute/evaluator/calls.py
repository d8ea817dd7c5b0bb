"""A sequence of stops as one vehicle would drive it: its legs, its handling and its loads."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import zip_longest

from antroute.evaluator.schedule import Call
from antroute.model.fields import unchecked
from antroute.model.order import Order, Stop, StopRef
from antroute.model.problem import Problem
from antroute.model.vehicle import Vehicle, VehicleState
from antroute.travel.legs import Leg, Legs

NO_LEG = Leg(0.0, 0.0, 0.0)


def calls_of(
    problem: Problem,
    legs: Legs,
    vehicle: Vehicle,
    state: VehicleState,
    orders: Mapping[str, Order],
    sequence: Sequence[StopRef],
) -> Iterator[Call]:
    """The last is the drive to the `depot`, or else an `end` where the vehicle stands."""
    vroom, shift, home = problem.vroom, vehicle.shift, vehicle.home
    shift_end = math.inf if shift.end is None else shift.end
    depot = None if vroom or problem.depot is None else problem.depot.place
    here, visiting, is_first = state.at, state.visiting, True
    is_placed = not (vroom and vroom.vehicle(vehicle.id).open_start)
    loads = _loads(problem, state, orders, sequence)
    for (kind, key), load in zip(sequence, loads, strict=False):
        order = orders[key]
        stop = order.stop(kind)
        leg = legs.between(vehicle, here.place, stop.place) if is_placed else NO_LEG
        stays = visiting and here.visit == stop.visit
        times = (0.0, 0.0) if stays else (here.teardown_s * visiting, stop.setup_s)
        service_s = stop.service_s
        if vroom:
            own = vroom.handling(vehicle.id, key, kind) or stop
            times, service_s = (
                (0.0, 0.0),
                own.service_s + (0.0 if is_placed and here.place == stop.place else own.setup_s),
            )
        closes = stop.latest if problem.hard_windows and stop.latest is not None else math.inf
        if kind == "pickup":
            closes = min(closes, shift_end)
        elif order.max_aboard_s is not None and key in state.aboard:
            closes = min(closes, state.aboard[key] + order.max_aboard_s)
        allows_break = is_first or not (stays and stop.place == depot)
        reachable = math.isfinite(sum(leg))
        window = order.placed_at or 0.0, closes
        yield Call(
            kind, order, stop, leg if reachable else NO_LEG, *times, service_s, *window, load, allows_break, reachable
        )
        here, visiting, is_first, is_placed = stop, True, False, True
    leg = legs.between(vehicle, here.place, home.place) if home else NO_LEG
    end, reachable = unchecked(Stop, **(vars(home) if home else here.coordinates)), math.isfinite(sum(leg))
    times, window = (here.teardown_s * visiting, 0.0), (0.0, math.inf if shift.overtime else shift_end)
    yield Call(
        "depot" if home else "end",
        None,
        end,
        leg if reachable else NO_LEG,
        *times,
        0.0,
        *window,
        loads[-1],
        True,
        reachable,
    )


def _loads(
    problem: Problem, state: VehicleState, orders: Mapping[str, Order], sequence: Sequence[StopRef]
) -> list[tuple[float, ...]]:
    """On each leg."""
    jobs = problem.vroom.jobs if problem.vroom else {}
    aboard = {key: orders[key].load for key in (*state.aboard, *(ref.order for ref in sequence if ref.order in jobs))}
    loads = [_total(aboard)]
    for kind, key in sequence:
        if kind == "pickup":
            aboard[key] = orders[key].load
        elif key in jobs:
            aboard[key] = jobs[key]
        else:
            aboard.pop(key, None)
        loads.append(_total(aboard))
    return loads


def _total(aboard: Mapping[str, tuple[float, ...]]) -> tuple[float, ...]:
    return tuple(map(math.fsum, zip_longest(*aboard.values(), fillvalue=0.0)))

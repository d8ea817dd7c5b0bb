"""Where pickups have been, and so where an idle courier should wait for the next."""

import math
from functools import lru_cache

import numpy as np

from antroute.dispatch.courier import Courier
from antroute.dispatch.state import Demand, DispatchState
from antroute.dispatch.waiting import move_to
from antroute.model.order import Stop
from antroute.model.place import Place, Point
from antroute.travel.legs import one_drive
from antroute.travel.matrix import Cells, Travel, straight_km

MOST_PLACES = 300
FADE_EVERY = 500
"""Weights are halved whenever they add up to this many orders."""
NOTICE_FADES_S, LEAST_WEIGHT = 600, 0.05
COVER_FADES_S = 400
"""A courier this far away covers a place 1/e as well as one who is there."""
WORTH_A_MINUTE = 0.04
"""The least gain in cover, for each minute driven, that is worth a move."""
LONGEST_MOVE_S = 3600
SHIFT_LEFT_S = 10 * 60
"""A courier with less of its shift to go stays where it is."""


def note_pickup(depot: DispatchState, pickup: Stop, now: float) -> DispatchState:
    """It counts for less the more notice it gives, since a courier can then come from further away."""
    notice_s = max(0.0, (pickup.earliest or now) - now)
    point, weight = Point(**pickup.coordinates), max(LEAST_WEIGHT, math.exp(-notice_s / NOTICE_FADES_S))
    place = point.place
    for index, seen in enumerate(depot.demand):
        if seen.place.place == place:
            demand = [*depot.demand[:index], seen.but(weight=seen.weight + weight), *depot.demand[index + 1 :]]
            break
    else:
        kept = sorted(depot.demand, key=lambda seen: -seen.weight)[: MOST_PLACES - 1]
        demand = [*kept, Demand(place=point, weight=weight)]
    if sum(seen.weight for seen in demand) > FADE_EVERY:
        demand = [seen.but(weight=seen.weight / 2) for seen in demand]
    return depot.but(demand=tuple(demand))


def repositioned(depot: DispatchState, travel: Travel, now: float) -> DispatchState:
    moving = {}
    for key, point in waiting_places(depot, now).items():
        courier = depot.couriers[key]
        matrix = travel.matrix([courier.state.at.place], [point.place], courier.vehicle.profile)
        set_off = now + courier.state.at.teardown_s * courier.state.visiting
        km, seconds = one_drive(matrix, courier.vehicle, depot.rules, depot.traffic, set_off)
        if (seconds := seconds * courier.pace) < LONGEST_MOVE_S:
            moving[key] = courier.but(stops=(move_to(point, set_off, km, seconds),))
    return depot.but(couriers=depot.couriers | moving)


def waiting_places(depot: DispatchState, now: float) -> dict[str, Point]:
    """A better place for each idle courier that has one.

    A pickup place is covered by the couriers near it, and by those who will soon be free near it. Each idle courier
    in turn goes where the demand-weighted logarithm of cover gains most for the time driven, which spreads
    couriers in proportion to demand.
    """
    working = [
        courier
        for courier in depot.couriers.values()
        if courier.is_working(now) and courier.is_working(now + SHIFT_LEFT_S)
    ]
    idle = [index for index, courier in enumerate(working) if _may_move(courier)]
    if not idle or not depot.demand or depot.rules.matrices:
        return {}
    places = tuple(seen.place.place for seen in depot.demand)
    shares = np.array([seen.weight for seen in depot.demand])
    shares /= shares.sum()
    ends = [courier.route[-1] if courier.route else courier.state.at for courier in working]
    paces = np.array([3600 * round(courier.pace, 1) / courier.vehicle.speed_kmh for courier in working])
    busy_s = np.array([max(0.0, c.route[-1].finish - now) if c.has_orders else 0.0 for c in working])
    away_s = straight_km([end.place for end in ends], places) * paces[:, None]
    covers = np.exp(-(away_s + busy_s[:, None]) / COVER_FADES_S)
    cover, moves = covers.sum(axis=0) + 0.01, {}
    by_pace = {pace: np.exp(-_km_between(places) * (pace / COVER_FADES_S)) for pace in set(paces[idle])}
    for index in idle:
        by_others, options = cover - covers[index], by_pace[paces[index]]
        gains = (np.log(by_others + options) @ shares - np.log(cover) @ shares) * len(working)
        worth = gains / (away_s[index] / 60 + 2)
        if worth[best := int(worth.argmax())] > WORTH_A_MINUTE:
            moves[working[index].vehicle.id], cover = depot.demand[best].place, by_others + options[best]
    return moves


@lru_cache(maxsize=1)
def _km_between(places: tuple[Place, ...]) -> Cells:
    """The places seldom change from one interval to the next."""
    return straight_km(places, places)


def _may_move(courier: Courier) -> bool:
    return courier.vehicle.open_route and not courier.route and (courier.state.hired or not courier.vehicle.hire_cost)

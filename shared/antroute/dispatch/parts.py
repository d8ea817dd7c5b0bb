"""The part of a depot that is planned together: all of a small one, and a few routes of a large one."""

from collections.abc import Collection, Iterable, Sequence
from itertools import chain, islice, zip_longest
from typing import NamedTuple

from antroute.dispatch.agenda import Agenda
from antroute.dispatch.forecast import SHIFTS_AHEAD_S, Snapshot, is_on_call, part_of, snapshot
from antroute.dispatch.policy import Policy
from antroute.dispatch.shortlists import ON_TIME, Shortlists, late_price
from antroute.dispatch.state import DispatchState
from antroute.model.order import Sequences
from antroute.solver.resident import Ranked
from antroute.travel.matrix import Travel

SMALL_DEPOT = 60
"""With up to this many couriers and open orders together, every change plans them all."""
SHORTLIST, LONG_SHORTLIST = 6, 32
"""Routes for each order. A few orders that are placed together share a long list."""
STOPS_TO_CHOOSE_FROM = 50
"""For each order to place, routes that are not its best join the part until they have this many stops."""
MOST_STOPS = 400
"""A part takes no further change once its routes have this many, so that a step stays short."""
MOST_RETRIED, MOST_MOVED = 200, 40


class Part(NamedTuple):
    couriers: Sequence[str] | None
    """None for the whole depot."""
    orders: Sequence[str] = ()
    """Those to place, beside the couriers' own."""
    on_time: Collection[str] = ()
    """The orders for which a route was found on which nothing should be late."""
    late: Collection[str] = ()
    """Orders on its routes that another of its couriers could bring much sooner."""


class Parts:
    """It keeps what it has worked out about the last depot, which only saves time."""

    def __init__(self, policy: Policy, travel: Travel) -> None:
        self._policy, self.agenda = policy, Agenda(policy)
        self.shortlists = Shortlists(policy, travel, self.agenda)

    def is_whole(self, depot: DispatchState) -> bool:
        """A matrix's rows need have no coordinates, and the published system inserts into whole plans."""
        agenda = self.agenda.of(depot)
        room, now = SMALL_DEPOT - agenda.planned_for - len(agenda.buffered), depot.planned_at or 0.0
        at_work = (
            each for each in depot.couriers.values() if each.route or is_on_call(each, now, now + SHIFTS_AHEAD_S)
        )
        is_small = len(depot.couriers) <= room or (room >= 0 and next(islice(at_work, room, None), None) is None)
        return is_small or bool(depot.rules.matrices) or self._policy.is_published or not self._policy.insert_on_arrival

    def silent(self, depot: DispatchState) -> list[str]:
        return sorted(self.agenda.of(depot).silent)

    def snapshot(self, depot: DispatchState, part: Part, now: float) -> Snapshot:
        if part.couriers is None:
            return snapshot(depot, now, set(part.orders), self._policy.horizon_s)
        assigned = self.agenda.of(depot).assigned
        return part_of(depot, now, part.couriers, chain(part.orders, *(assigned[key] for key in part.couriers)))

    def for_quote(self, depot: DispatchState, key: str, now: float, is_wide: bool) -> Part:
        if self.is_whole(depot):
            return Part(None, [key])
        return self.widened(depot, Part([], [key]), [key], now) if is_wide else self._around(depot, [], [key], now)

    def for_changes(self, depot: DispatchState, waiting: Sequence[str], now: float) -> Part:
        """Some of the couriers whose routes are in doubt, and some of these orders."""
        changed = self._first_few(depot, _in_doubt(depot, self.silent(depot))) if depot.needs_plan else []
        if changed and not waiting:
            waiting = self.with_room(depot, now, changed)[:SHORTLIST]
        part = self._around(depot, changed, waiting, now)
        late = self.too_late(depot, now, changed)
        givers = self._first_few(depot, dict.fromkeys(late.values()))
        couriers = list(dict.fromkeys([*(part.couriers or ()), *givers]))
        return part._replace(couriers=couriers, late=[key for key, giver in late.items() if giver in givers])

    def too_late(self, depot: DispatchState, now: float, among: Iterable[str]) -> dict[str, str]:
        """The latest orders whose lateness one of these couriers, itself on time, could halve. Each with its own."""
        late, price = self.agenda.of(depot).late, late_price(depot.rules)
        takers = [key for key in among if depot.couriers[key].is_on_time] if late and price else []
        if not takers:
            return {}
        givers = {key: depot.orders[key].vehicle or "" for key in sorted(late, key=lambda key: (-late[key], key))}
        keys = list(islice((key for key in givers if not depot.couriers[givers[key]].is_heading_for(key)), MOST_MOVED))
        rankings = zip(keys, self.shortlists.ranking(depot, keys, now, 1, takers), strict=True)
        return {key: givers[key] for key, best in rankings if best and best[0].cost < price * late[key] / 60 / 2}

    def for_result(self, depot: DispatchState, result: Sequences) -> Part:
        """The couriers whose routes it would change, and the orders that it would give one."""
        agenda, couriers, orders = self.agenda.of(depot), dict[str, None](), dict[str, None]()
        takes_all = self._policy.refuse_late_s is None
        for vehicle, sequence in result.items():
            if vehicle in depot.couriers and depot.couriers[vehicle].sequence[-len(sequence) :] != sequence:
                couriers[vehicle] = None
                for record in filter(None, (depot.orders.get(ref.order) for ref in sequence)):
                    if record.order.id in agenda.unserved or (record.status == "received" and takes_all):
                        orders[record.order.id] = None
                    elif record.vehicle and record.is_planned_for:
                        couriers[record.vehicle] = None
        return Part([key for key in couriers if not depot.couriers[key].fault], list(orders))

    def with_room(self, depot: DispatchState, now: float, among: Iterable[str] | None = None) -> list[str]:
        """Of the unserved orders that are due soonest, those that one of these couriers now seems able to take."""
        unserved = self.agenda.of(depot).unserved
        keys = sorted(unserved, key=lambda key: (unserved[key], key))[:MOST_RETRIED]
        rankings = zip(keys, self.shortlists.ranking(depot, keys, now, 1, among), strict=True)
        return [key for key, best in rankings if best and (best[0].cost < ON_TIME or not depot.rules.hard_windows)]

    def widened(self, depot: DispatchState, part: Part, keys: Sequence[str], now: float) -> Part:
        """For orders that found no good place in it. The silent couriers are their last resort."""
        rankings = self.shortlists.ranking(depot, keys, now, LONG_SHORTLIST)
        silent = (key for key in self.silent(depot) if not depot.couriers[key].fault)
        couriers = [*(part.couriers or ()), *self._first_few(depot, _best_first(rankings)), *silent]
        return part._replace(couriers=list(dict.fromkeys(couriers)))

    def _around(self, depot: DispatchState, changed: list[str], waiting: Sequence[str], now: float) -> Part:
        """It has every order that has lost its place, and as many waiting ones as there is room for."""
        displaced = [key for courier in changed for key in self._displaced(depot, courier, now)]
        keys = [*displaced, *waiting]
        rankings = self.shortlists.ranking(depot, keys, now, self._shortlist_length(depot, len(keys)))
        couriers, taken = dict.fromkeys(changed), dict[str, list[Ranked]]()
        for key, ranking in zip(keys, rankings, strict=True):
            if len(taken) > len(displaced) and _stops(depot, couriers) > MOST_STOPS:
                break
            taken[key] = ranking
            couriers |= dict.fromkeys(each.vehicle for each in ranking[:1])
        others = (key for key in _best_first(taken.values()) if key not in couriers)
        room = min(STOPS_TO_CHOOSE_FROM * len(taken), MOST_STOPS - _stops(depot, couriers))
        couriers |= dict.fromkeys(self._first_few(depot, others, room))
        on_time = {key for key, ranking in taken.items() if ranking and ranking[0].cost < ON_TIME}
        return Part(list(couriers), list(taken)[len(displaced) :], on_time)

    def _shortlist_length(self, depot: DispatchState, orders: int) -> int:
        """A longer list is slower to make, so it has at most twice the routes that usually have enough stops."""
        mean_stops = 2 + 2 * self.agenda.of(depot).planned_for / max(1, len(depot.couriers))
        return max(SHORTLIST, min(LONG_SHORTLIST // max(1, orders), round(2 * STOPS_TO_CHOOSE_FROM / mean_stops)))

    def _displaced(self, depot: DispatchState, vehicle: str, now: float) -> list[str]:
        """The courier's orders that it has yet to collect, and cannot as things stand."""
        courier = depot.couriers[vehicle]
        collects = courier.duty == "on" and courier.silent_since is None and not courier.shift.is_over(now)
        kept = {ref.order for ref in courier.sequence if ref.kind == "pickup" and collects}
        kept |= {*courier.state.aboard, *([courier.heading.order] if courier.heading else ())}
        return [key for key in self.agenda.of(depot).assigned[vehicle] if key not in kept]

    @staticmethod
    def _first_few(depot: DispatchState, couriers: Iterable[str], stops: int = MOST_STOPS) -> list[str]:
        """Until they have this many stops."""
        chosen = []
        for key in couriers:
            if stops <= 0:
                break
            if not depot.couriers[key].fault:
                chosen.append(key)
                stops -= _stops(depot, [key])
        return chosen


def _in_doubt(depot: DispatchState, silent: Iterable[str]) -> list[str]:
    """After any change, somebody else may be able to collect what a silent courier has yet to."""
    collecting = (key for key in silent if any(stop.kind == "pickup" for stop in depot.couriers[key].stops))
    return list(dict.fromkeys([*sorted(depot.needs_times), *collecting]))


def _stops(depot: DispatchState, couriers: Iterable[str]) -> int:
    """With each one's start and end."""
    return sum(len(depot.couriers[key].stops) + 2 for key in couriers)


def _best_first(rankings: Iterable[list[Ranked]]) -> list[str]:
    return list(dict.fromkeys(each.vehicle for rank in zip_longest(*rankings) for each in rank if each))

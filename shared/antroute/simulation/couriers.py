"""A virtual courier: it drives where it is sent, at the real pace, and reports."""

from collections import Counter
from dataclasses import dataclass

from antroute.model.events import Outcome, PositionReported, StopReported
from antroute.model.order import Stop
from antroute.model.place import Point
from antroute.model.plan import LATE_AFTER_S, PlannedStop
from antroute.model.vehicle import Vehicle
from antroute.simulation.roads import Roads


@dataclass
class VirtualCourier:
    vehicle: Vehicle
    roads: Roads
    at: Stop
    free_at: float
    done: list[PlannedStop]
    """What it really did, with the real times."""
    visiting: bool = False
    leg: int = 0
    doing: PlannedStop | None = None
    held_until: float = 0.0
    is_called_off: bool = False
    """It has had nothing to report since a stop was taken from it."""

    def follow(self, leg: int, heading: PlannedStop | None, now: float) -> None:
        """Look at the orders from dispatch: set off on a new leg, or note what has changed about this one."""
        if (doing := self.doing) is not None and doing.ref is not None:
            if heading is not None and (heading.ref, heading.place) == (doing.ref, doing.place):
                self.leg = max(self.leg, leg)
                if heading.earliest != doing.earliest and now <= doing.start:
                    start = heading.open_from(max(now, doing.arrive))
                    self.doing = doing.but(earliest=heading.earliest, latest=heading.latest).starting_at(start)
            elif heading is not None and heading.ref is None and leg == self.leg:
                self.doing = _as_move(doing, max(now, doing.arrive))
            else:
                self.halt(self.position(now), now)
                self.free_at, self.is_called_off = max(now, self.held_until), True
        if self.doing is None and heading is not None and leg > self.leg:
            self.leg, self.doing = leg, self._set_off(heading, now)

    def _set_off(self, heading: PlannedStop, now: float) -> PlannedStop:
        stays = self.visiting and heading.ref is not None and heading.visit == self.at.visit
        teardown_s = self.at.teardown_s if self.visiting and not stays else 0.0
        set_off = max(now, heading.set_off, self.free_at + teardown_s)
        km, seconds = self.roads.drive(self.vehicle, self.at.place, heading.place, set_off)
        arrive = set_off + seconds + (0.0 if stays else heading.setup_s)
        return heading.starting_at(heading.open_from(arrive, LATE_AFTER_S), set_off=set_off, arrive=arrive, km=km)

    def hold_up(self, seconds: float, now: float) -> None:
        if self.doing is None:
            self.held_until = self.free_at = max(self.free_at, now) + seconds
        else:
            self.held_until = max(self.held_until, now) + seconds
            arrive = max(self.doing.arrive, now) + seconds
            self.doing = self.doing.starting_at(max(arrive, self.doing.start), arrive=arrive)

    def finish(self, nobody_home: Counter[str]) -> StopReported:
        assert self.doing is not None
        stop, self.doing, self.is_called_off = self.doing, None, False
        self.at, self.free_at, self.visiting = stop, stop.finish, stop.ref is not None
        outcome: Outcome = "picked_up" if stop.kind == "pickup" else "delivered" if stop.ref else "arrived"
        depot = self.roads.rules.depot
        is_return = depot is not None and stop.place == depot.place and stop.earliest is stop.latest is None
        if outcome == "delivered" and not is_return and stop.order is not None and nobody_home[stop.order] > 0:
            nobody_home[stop.order] -= 1
            outcome = "failed"
        self.done.append(_as_move(stop, stop.finish) if outcome == "failed" else stop)
        return StopReported(at=stop.finish, vehicle=self.vehicle.id, outcome=outcome, order=stop.order)

    def position(self, now: float) -> Point:
        """Along the straight line of its leg."""
        stop = self.doing
        if stop is None or not stop.km:
            return Point(**self.at.coordinates)
        share = stop.share_driven(stop.set_off, now)
        return self.at.towards(stop, share if self.at.row is None else float(share >= 1))

    def report_position(self, now: float) -> PositionReported | None:
        """On the road, and whenever dispatch might otherwise take it for silent."""
        drives = self.doing is not None and self.doing.km and now > self.doing.set_off
        waits = self.doing is not None and not self.roads.conditions.are_as_planned
        if not (drives or waits or self.is_called_off or now < self.held_until):
            return None
        return PositionReported(at=now, vehicle=self.vehicle.id, place=self.position(now))

    def halt(self, place: Point, now: float) -> None:
        """Stop short of where it was going."""
        if self.doing is not None and self.doing.set_off < now and place.place != self.at.place:
            km, _ = self.roads.drive(self.vehicle, self.at.place, place.place, now)
            self.done.append(_as_move(self.doing.but(**place.coordinates, km=km, arrive=now), now))
        self.at, self.free_at, self.visiting, self.doing = Stop(**place.coordinates), now, False, None


def _as_move(stop: PlannedStop, ends: float) -> PlannedStop:
    """A drive that served nothing."""
    times = {"set_off": stop.set_off, "arrive": stop.arrive, "start": ends, "finish": ends}
    return PlannedStop(**stop.coordinates, kind="move", km=stop.km, **times)

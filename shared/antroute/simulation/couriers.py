"""A virtual courier: it drives where it is sent, at the real pace, and reports."""

from collections import Counter
from dataclasses import dataclass

from antroute.model.events import Outcome, PositionReported, StopReported
from antroute.model.order import Stop
from antroute.model.place import Point
from antroute.model.plan import PlannedStop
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

    def follow(self, leg: int, heading: PlannedStop | None, now: float) -> None:
        """Look at the orders from dispatch: set off on a new leg, or note what has changed about this one."""
        if self.doing is None:
            if heading is not None and leg > self.leg:
                self.leg, self.doing = leg, self._set_off(heading, now)
        elif self.doing.ref is not None:
            if heading is None or heading.ref != self.doing.ref or heading.place != self.doing.place:
                self.doing = _as_move(self.doing, max(now, self.doing.arrive))
            elif heading.earliest != self.doing.earliest and now <= self.doing.start:
                start = max(now, self.doing.arrive, heading.earliest or 0.0)
                self.doing = self.doing.but(earliest=heading.earliest, latest=heading.latest).starting_at(start)

    def _set_off(self, heading: PlannedStop, now: float) -> PlannedStop:
        stays = self.visiting and heading.ref is not None and heading.visit == self.at.visit
        teardown_s = self.at.teardown_s if self.visiting and not stays else 0.0
        set_off = max(now, heading.set_off, self.free_at + teardown_s)
        km, seconds = self.roads.drive(self.vehicle, self.at.place, heading.place, set_off)
        arrive = set_off + seconds + (0.0 if stays else heading.setup_s)
        return heading.starting_at(max(arrive, heading.earliest or 0.0), set_off=set_off, arrive=arrive, km=km)

    def hold_up(self, seconds: float, now: float) -> None:
        if self.doing is None:
            self.free_at = max(self.free_at, now) + seconds
        else:
            arrive = max(self.doing.arrive, now) + seconds
            self.doing = self.doing.starting_at(max(arrive, self.doing.start), arrive=arrive)

    def finish(self, nobody_home: Counter[str]) -> StopReported:
        assert self.doing is not None
        stop, self.doing = self.doing, None
        self.at, self.free_at, self.visiting = stop, stop.finish, stop.ref is not None
        outcome: Outcome = "picked_up" if stop.kind == "pickup" else "delivered" if stop.ref else "arrived"
        if outcome == "delivered" and stop.order is not None and nobody_home[stop.order] > 0:
            nobody_home[stop.order] -= 1
            outcome = "failed"
        self.done.append(_as_move(stop, stop.finish) if outcome == "failed" else stop)
        return StopReported(at=stop.finish, vehicle=self.vehicle.id, outcome=outcome, order=stop.order)

    def position(self, now: float) -> Point:
        """Along the straight line of its leg."""
        stop, here = self.doing, self.at.place
        if stop is None or not stop.km or here.row >= 0:
            return Point(**self.at.coordinates)
        share = min(1.0, max(0.0, now - stop.set_off) / max(1e-9, stop.arrive - stop.setup_s - stop.set_off))
        x, y = here.x + share * (stop.place.x - here.x), here.y + share * (stop.place.y - here.y)
        return Point(lat=y, lon=x) if here.on_map else Point(x=x, y=y)

    def report_position(self, now: float) -> PositionReported | None:
        if self.doing is None or not self.doing.km or self.at.row is not None or now <= self.doing.set_off:
            return None
        return PositionReported(at=now, vehicle=self.vehicle.id, place=self.position(now))

    def halt(self, place: Point, now: float) -> None:
        """Break down."""
        if self.doing is not None and self.doing.set_off < now:
            km, _ = self.roads.drive(self.vehicle, self.at.place, place.place, now)
            self.done.append(_as_move(self.doing.but(**place.coordinates, km=km, arrive=now), now))
        self.at, self.free_at, self.visiting, self.doing = Stop(**place.coordinates), now, False, None


def _as_move(stop: PlannedStop, ends: float) -> PlannedStop:
    """A drive that served nothing."""
    times = {"set_off": stop.set_off, "arrive": stop.arrive, "start": ends, "finish": ends}
    return PlannedStop(**stop.coordinates, kind="move", km=stop.km, **times)

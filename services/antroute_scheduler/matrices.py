"""Keeping the scheduler's travel table filled. It waits a moment for a healthy provider, and never for another."""

import logging
import math
import time
from contextlib import suppress
from functools import cache, partial
from typing import Any

from redis import RedisError

from antroute.dispatch.places import PlacesInUse, places_past_refusing
from antroute.dispatch.state import DispatchState
from antroute.model.order import Order
from antroute.model.place import Place, Point
from antroute.model.problem import Problem
from antroute.travel.blocks import Block
from antroute.travel.legs import places_of
from antroute.travel.reach import Reach
from antroute.travel.table import TravelTable
from antroute_maps.roads import PublishedRoads, Roads, travel_on, wants_roads
from antroute_runtime.logs import fields
from antroute_scheduler.matrix_jobs import MatrixJobs
from antroute_settings.settings import Settings

POLL_S = 0.005
LOOK_EVERY_S = 0.5
"""For a new map."""
SMALL_JOB_CELLS = 600

log = logging.getLogger(__name__)


class Matrices:
    def __init__(self, redis: Any, settings: Settings) -> None:
        self._configured, self._settings = settings, settings.travel
        self._table = TravelTable(straight_is_exact=True)
        self._jobs = MatrixJobs(redis, self._settings, self._table)
        self.travel = Reach(self._table, None)
        self._published, self._looked_at = PublishedRoads(redis), -math.inf
        self._roads: Roads | None = None
        self._is_outdated = False
        """The plan was made on other roads."""
        self._in_use, self._places = PlacesInUse(), list[Place]()
        self._complete: dict[str, set[Place]] = {}
        """By profile, places between which no cell is lacking."""
        self._profiles: set[str] = set()
        self._incomplete: set[str] = set()
        """The profiles that may lack cells between the places."""
        self._seen: DispatchState | None = None
        self._unused_cells = False
        self._expires_at = time.monotonic() + self._settings.cache_s

    @property
    def waiting(self) -> bool:
        return self._jobs.waiting

    def follows_from(self, problem: Problem) -> bool:
        """Whether a worker can work out this travel from the problem alone."""
        return bool(problem.matrices) or self.travel.is_straight(places_of(problem))

    def is_inside(self, order: Order) -> bool:
        return not self.travel.outside([order.pickup.place, order.delivery.place])

    def set_radius(self, radius_km: float) -> None:
        if radius_km != self.travel.radius_km:
            self.travel.radius_km, self._seen = radius_km, None

    def locate(self, depot: DispatchState) -> None:
        """Centre the service area, and take up the town's roads if they cover it."""
        if depot.rules.depot is not None and not depot.rules.matrices:
            if self.travel.depot != depot.rules.depot.place or time.monotonic() - self._looked_at > LOOK_EVERY_S:
                with suppress(RedisError):
                    self._follow_roads(depot.rules.depot)
            self.travel.depot = depot.rules.depot.place
            self._table.straight_is_exact = self._settings.provider == "haversine" or not self.travel.depot.on_map

    def _follow_roads(self, depot: Point) -> None:
        roads = self._published() if wants_roads(self._configured) else None
        travel, self._looked_at = travel_on(roads, self._configured, depot), time.monotonic()
        if travel != self._settings or (travel.provider == "osrm" and roads is not self._roads):
            self._is_outdated = self.travel.depot is not None
            self._settings = self._jobs.settings = travel
            self._seen, self._places, self._expires_at = None, [], -math.inf
        self._roads = roads

    def prepare(self, depot: DispatchState, quoted: list[Order]) -> DispatchState:
        """Ask for the cells that are lacking, and have an estimated plan made again once they are here."""
        self.locate(depot)
        self.travel.excused = cache(partial(places_past_refusing, depot))
        if depot.rules.matrices or self._table.straight_is_exact:
            with suppress(RedisError):
                self._jobs.collect()  # one may be out from when there were roads
            was_outdated, self._is_outdated = self._is_outdated, False
            return depot.replanning_all() if was_outdated else depot
        has_changes = self._follow(depot, quoted)
        with suppress(RedisError):  # it is no fault of the messages in hand, and the commit will meet it too
            self._exchange()
            if has_changes:
                self._wait()
        if self._unused_cells and not self._jobs.hopeful:
            is_stale, self._unused_cells, self._is_outdated = depot.estimated or self._is_outdated, False, False
            return depot.replanning_all() if is_stale else depot
        return depot

    def _follow(self, depot: DispatchState, quoted: list[Order]) -> bool:
        """Returns whether there is a new place or profile."""
        if depot is self._seen and not quoted:
            return False
        self._seen, places = depot, self._in_use.of(depot, quoted)
        outside = self.travel.outside(places)
        places = [place for place in places if place not in outside]
        profiles = {courier.vehicle.profile for courier in depot.couriers.values()}
        for profile in profiles - self._profiles:
            if not self._settings.covers(profile):
                log.warning("no provider for a profile; planning on estimates", extra=fields(profile=profile))
        has_changes = not (self._profiles >= profiles and set(self._places).issuperset(places))
        self._places, self._profiles = places, profiles
        if has_changes:
            self._incomplete = set(filter(self._settings.covers, profiles))
            self._complete = {profile: known.intersection(places) for profile, known in self._complete.items()}
            self._table.forget_all_but(places)
        return has_changes

    def _exchange(self) -> None:
        self._unused_cells |= self._jobs.collect()
        if time.monotonic() > self._expires_at:
            self._table.expire()
            self._complete = {}
            self._incomplete = set(filter(self._settings.covers, self._profiles))
            self._expires_at = time.monotonic() + self._settings.cache_s
        profiles = sorted(filter(self._jobs.may_ask, self._incomplete))
        self._jobs.ask((profile, block) for profile in profiles for block in self._wanted(profile))

    def _wait(self) -> None:
        """So that no courier is sent for an order before its points are checked. An overdue job is not waited for."""
        began = time.monotonic()
        while self._jobs.hopeful and max(time.monotonic() - began, self._jobs.waited_s) < self._settings.patience_s:
            time.sleep(POLL_S)
            self._exchange()

    def _wanted(self, profile: str) -> list[Block]:
        """Of many cells, those to and from the depot come first, because they show which points are bad."""
        places, depot, known = self._places, self._places[:1], self._complete.get(profile, ())
        old, new = [place for place in places if place in known], [place for place in places if place not in known]
        blocks = [*self._table.missing(new, places, profile), *self._table.missing(old, new, profile)]
        if not blocks:
            self._incomplete.discard(profile)
            self._complete[profile] = set(places)
        if sum(len(rows) * len(columns) for rows, columns in blocks) < SMALL_JOB_CELLS:
            return blocks
        first = [*self._table.missing(depot, places, profile), *self._table.missing(places[1:], depot, profile)]
        return first or blocks

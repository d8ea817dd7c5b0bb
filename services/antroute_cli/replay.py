"""`antroute replay`: shops and couriers played over HTTP against the real services."""

import json
import logging
import math
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from antroute.dispatch.order_record import FirstEta
from antroute.dispatch.policy import Policy
from antroute.dispatch.state import Totals
from antroute.formats.trace import trace_csv
from antroute.formats.writing import check_writable, write_text
from antroute.model.events import AnyEvent, TrafficSet
from antroute.model.problem import Problem
from antroute.simulation.conditions import AS_PLANNED, Conditions
from antroute.simulation.feed import feed
from antroute.simulation.figures import Figures, Promises, etas_in, figures_of
from antroute.simulation.roads import Roads
from antroute.simulation.world import Trace, World
from antroute_cli.client import Client, segment
from antroute_cli.console import show_figures
from antroute_cli.kernels import ready_kernels
from antroute_cli.local_depot import LocalDepot, local_depot
from antroute_cli.signals import stop_on_any_signal
from antroute_cli.simulate import show_undelivered
from antroute_intake.views import LivePlan
from antroute_maps.roads import travel_on
from antroute_matrix.providers import file_travel
from antroute_runtime.logs import fields, set_up_logging
from antroute_settings.integrations import MapSettings, TravelSettings
from antroute_settings.settings import CONFIG_VARIABLE, Settings, load_settings
from antroute_storage.clock import Clock

POLL_S = 0.02

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Replay:
    day: Problem
    policy: Policy
    speed: float
    workers: int
    lookahead_s: float | None = None
    conditions: Conditions = AS_PLANNED
    travel: TravelSettings = field(default_factory=TravelSettings)
    map: MapSettings = field(default_factory=MapSettings)
    log_level: str = "info"


class Player:
    """Plays a day's world against a depot whose clock is held at the day's beginning."""

    def __init__(self, replay: Replay, depot: LocalDepot) -> None:
        day, policy, configured = replay.day, replay.policy, Settings(travel=replay.travel, map=replay.map)
        travel = file_travel(Settings(travel=travel_on(depot.roads, configured, day.depot)), day)
        happenings = feed(day, travel, replay.lookahead_s, 0.0 if policy.insert_on_arrival else policy.interval_s)
        happenings[:0] = [TrafficSet(at=day.begins, factor=day.traffic)] if day.traffic else []
        self._replay, self._clock, self.client = replay, Clock(depot.redis), Client(depot.url, depot.key)
        self._world = World(happenings, Roads(day.rules, travel, replay.conditions, policy.interval_s))
        self._vehicles = {happening.vehicle.id for happening in happenings if happening.type == "vehicle_set"}
        self._orders = [happening.order.id for happening in happenings if happening.type == "order_placed"]
        self._plan, self._etag = LivePlan(interval=0), ""
        self._pace, self._positions_at = self._clock.pace, 0.0
        self._totals: dict[str, Totals] = {}
        self._unpromised: set[str] = set()
        self.promises: Promises = {}

    @property
    def trace(self) -> Trace:
        return self._world.trace

    def play(self, watch: Callable[[float, list[AnyEvent]], None] | None = None) -> None:
        """Run until everything has happened and no courier has anywhere to go."""
        self.step()
        self._pace = self._clock.release()
        while self._world.next_at < math.inf or not self._is_over():
            now, told = self.step()
            if watch:
                watch(now, told)
            time.sleep(min(POLL_S, max(0.0, (self._world.next_at - self._now()) / self._replay.speed)))

    def step(self) -> tuple[float, list[AnyEvent]]:
        now = self._now()
        told = self._world.until(now)
        if now >= self._positions_at:
            self._positions_at = now + self._replay.policy.interval_s
            is_untidy = self._replay.day.events or not self._replay.conditions.are_as_planned
            told += self._world.positions(now) if is_untidy else []
            self._status()
            self._note_first_etas()
        for event in told:
            if not (response := self.client.tell(event)).ok:
                log.warning("event refused", extra=fields(event=event.type, reason=response.json()["detail"]))
        self._unpromised.update(event.order.id for event in told if event.type == "order_placed")
        self._follow_plan()
        return now, told

    def _note_first_etas(self) -> None:
        if self._unpromised:
            for order in self.client.get("/v1/orders"):
                if order["id"] in self._unpromised and order["first_eta"]:
                    self.promises[order["id"]] = FirstEta.model_validate(order["first_eta"])
                    self._unpromised.remove(order["id"])

    def _now(self) -> float:
        return self._pace.at(time.time())

    def _follow_plan(self) -> None:
        response = self.client.request("GET", "/v1/plan", headers={"If-None-Match": self._etag})
        if response.status_code == 200:
            self._plan, self._etag = LivePlan.model_validate_json(response.content), response.headers["ETag"]
        sent, now = {route.vehicle: route for route in self._plan.routes if route.committed}, self._now()
        for vehicle in self._vehicles:
            route = sent.get(vehicle)
            self._world.instruct(vehicle, route.leg if route else 0, route.stops[0] if route else None, now)

    def _status(self) -> int:
        """Note today's totals, and return the scheduler's backlog."""
        status = self.client.get("/v1/status")
        self._totals[status["today"]["day"]] = Totals.model_validate(status["today"])
        return int(status["backlog"])

    def _is_over(self) -> bool:
        if self._plan.routes or self._status():
            return False
        if any(order["status"] == "received" or _is_expected(order) for order in self.client.get("/v1/orders")):
            return False
        self._follow_plan()
        return not self._plan.routes

    def figures(self) -> Figures:
        """Also prints each order that was not delivered, with the depot's reason."""
        orders = [self.client.get(f"/v1/orders/{segment(key)}") for key in self._orders]
        undelivered = {order["id"]: order for order in orders if order.get("status", "delivered") != "delivered"}
        for key, order in undelivered.items():
            show_undelivered(key, order["status"], order["reason"])
        return figures_of(self._replay.day, self.trace, list(self._totals.values()), self.promises, undelivered)


def _is_expected(order: dict[str, Any]) -> bool:
    """With no route left, it is on the shelf."""
    return order["eta"] is not None and order["finished_at"] is None


def _settings_of(replay: Replay) -> dict[str, Any]:
    """They may hold the provider's key, so they go in a private folder."""
    sections = {"rules": replay.day.rules, "policy": replay.policy, "map": replay.map}
    values = {name: section.model_dump(mode="json") for name, section in sections.items()}
    values["travel"] = replay.travel.model_dump(mode="json", exclude_unset=True)
    if key := replay.travel.google.key:
        values["travel"]["google"]["key"] = key.get_secret_value()
    return {**values, "log_level": replay.log_level}


@contextmanager
def replay_depot(replay: Replay) -> Iterator[LocalDepot]:
    """A temporary depot with the day's rules, running, and its clock held."""
    ready_kernels()
    ready_kernels(replay.policy.method)
    with tempfile.TemporaryDirectory(prefix="antroute-replay-") as folder:
        config = Path(folder) / "settings.json"
        config.write_text(json.dumps(_settings_of(replay)))
        settings = load_settings(config).model_copy(update={"host": "127.0.0.1", "port": 0})
        set_up_logging("replay", settings)
        with local_depot(Path(folder) / "data", settings, {CONFIG_VARIABLE: str(config)}) as depot:
            Clock(depot.redis).hold(replay.day.begins, replay.speed)
            depot.start_services(replay.workers)
            yield depot


def replay_day(replay: Replay, trace: Path | None) -> None:
    if trace:
        check_writable(trace)
    stop_on_any_signal()
    with replay_depot(replay) as depot:
        player = Player(replay, depot)
        try:
            player.play()
        finally:
            if trace:
                write_text(trace, trace_csv(replay.day, player.trace, etas_in(player.promises)))
        figures = player.figures()
    show_figures(figures)

"""Answering `POST /v1/sizing`."""

import time
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime
from functools import partial
from typing import Any

from redis import RedisError

from antroute.dispatch.state import DispatchState
from antroute.errors import InputError
from antroute.formats.reading import read_data
from antroute.formats.sheets.orders import read_sheet
from antroute.model.problem import Problem
from antroute.simulation.sizing.own_depot import as_learnt, at_depot, past_orders
from antroute.simulation.sizing.past_days import past_days, unusable_note
from antroute.simulation.sizing.proposal import Rates, Sizing
from antroute.simulation.sizing.replays import Replayed, Replays
from antroute.simulation.sizing.search import size_fleet
from antroute.simulation.sizing.staffing import Staffing
from antroute.simulation.sizing.trials import Progress
from antroute_maps.addresses.files import with_points
from antroute_maps.addresses.geocoder import Geocoder
from antroute_maps.addresses.pins import PinStore
from antroute_maps.town import CurrentTown
from antroute_messaging.sizings import SizingRequest, Sizings
from antroute_settings.settings import Settings
from antroute_storage.clock import Clock
from antroute_storage.column_choices import column_choices
from antroute_storage.history import all_records
from antroute_storage.store import Reader
from antroute_worker.background import give_way
from antroute_worker.solve_requests import TravelFor

REPORT_EVERY_S = 0.5


class _UnwantedError(Exception):
    pass


def answer_sizing(redis: Any, settings: Settings, travel_for: TravelFor, token: str) -> None:
    """Runs in a fork of its own."""
    give_way()
    with suppress(_UnwantedError):
        _Run(redis, settings, travel_for, token).answer()


class _Run:
    def __init__(self, redis: Any, settings: Settings, travel_for: TravelFor, token: str) -> None:
        self._redis, self._settings, self._travel_for, self._token = redis, settings, travel_for, token
        self._sizings = Sizings(redis, settings.retention_s)
        self._state, self._reported_at = self._sizings.state_of(token), 0.0
        self._notes: list[str] = []

    def answer(self) -> None:
        if (request := self._state.request) is None:
            return
        self._report(status="running", doing="Reading the orders")
        try:
            result = self._sized(request)
        except InputError as fault:
            self._report(status="failed", reason=str(fault))
        except _UnwantedError:
            raise
        except Exception as fault:
            self._report(status="failed", reason=f"the replay broke off with {type(fault).__name__}")
            raise
        else:
            self._report(status="done", share=1.0, doing=None, result=result)

    def _report(self, **changes: Any) -> None:
        self._state, self._reported_at = self._state.but(**changes), time.monotonic()
        if not self._sizings.report(self._token, self._state):
            raise _UnwantedError

    def _beat(self, *_: object) -> None:
        """The replay goes on through an outage of Redis."""
        if time.monotonic() > self._reported_at + REPORT_EVERY_S:
            with suppress(RedisError):
                self._report()

    def _note_progress(self, progress: Progress) -> None:
        self._state = self._state.but(**progress._asdict())

    def _sized(self, request: SizingRequest) -> Sizing:
        stored, now, settings = Reader(self._redis, self._settings).load(), Clock(self._redis).now(), self._settings
        problem = self._problem(stored.depot, request, now)
        days, is_billed = past_days([problem], request.weekday), settings.travel.provider == "google"
        replays = Replays.of(days, self._travel_for, is_billed, settings.policy, *as_learnt(stored.depot, now))

        def play(numbers: Iterable[int], staffings: Iterable[Staffing]) -> Iterable[Replayed]:
            return map(partial(replays.play, watch=self._beat), numbers, staffings)

        rates = Rates.of(vars(stored.settings.pay))
        sizing = size_fleet(replays, request.punctuality, rates, self._note_progress, play)
        return sizing.but(notes=(*self._notes, *unusable_note([problem]), *sizing.notes))

    def _problem(self, depot: DispatchState, request: SizingRequest, now: float) -> Problem:
        if not self._state.is_of_file:
            return at_depot(depot, past_orders(all_records(self._redis).values()))
        if (file := self._sizings.take_file(self._token)) is None:
            raise InputError("the file waited too long for a worker; send it again")

        def problem_of_sheet(data: bytes, source: str) -> Problem:
            zone, remembered = depot.rules.zone, column_choices(self._redis)
            today = datetime.fromtimestamp(now, zone).date()
            sheet = read_sheet(data, source, request, zone, today, depot.rules.depot, remembered, is_past=True)
            sheet = sheet.passing_over_faults()
            self._notes += sheet.reading.notes
            return at_depot(depot, sheet.usable_orders(source))

        problem = read_data(file, request.name, request.encoding, problem_of_sheet)
        if problem.vroom:
            raise InputError(f"{request.name}: live dispatch does not follow this format's rules")
        # Nominatim is not asked, since live orders would have to wait their turn behind these.
        unasked, town = self._settings.geocoder.but(url=None), CurrentTown(self._settings.map.dir)
        return with_points(problem, Geocoder(unasked, town, PinStore(self._redis).snapshot()))[0]

"""The simulator's days that go wrong, played over HTTP against the real services.

They share one depot, kept apart by skills. The shared clock is moved by hand, so a slow machine changes nothing.
"""

import math
import re
import time

import pytest

from antroute.dispatch.deployment import next_step_at
from antroute.model.problem import Problem
from antroute.simulation.feed import feed
from antroute.simulation.roads import Roads
from antroute.simulation.world import World
from antroute.travel.matrix import StraightLine
from antroute_settings.settings import Settings
from antroute_storage.clock import REREAD_S, Clock
from antroute_storage.store import Reader
from tests.depots import bare_depot, client_of, eventually
from tests.dispatch.promise import check_promise
from tests.simulation.scenarios import SCENARIOS, day_of, summary

NAMES = [name for name in SCENARIOS if name != "heavy traffic"]  # which would slow them all; see test_api.py


def own_day(number, name):
    text = re.sub(r'"(a|b|v\d)"', rf'"{number}.\1"', day_of(SCENARIOS[name]).model_dump_json())
    return Problem.model_validate_json(text.replace('"skills":[]', f'"skills":["s{number}"]'))


@pytest.fixture(scope="module")
def played(tmp_path_factory):
    days = [own_day(number, name) for number, name in enumerate(NAMES)]
    happenings = sorted((each for day in days for each in feed(day, StraightLine(), None, 0)), key=lambda each: each.at)
    world = World(happenings, Roads(days[0].rules, StraightLine()))
    with bare_depot(tmp_path_factory.mktemp("scenarios"), policy={"learn_margin": False}) as depot:
        clock, api, reader, now = Clock(depot.redis), client_of(depot), Reader(depot.redis, Settings()), 0.0
        clock.hold(now, speed=1)
        depot.start_services(workers=0)
        while now < math.inf:
            for event in world.until(now):
                assert api.tell(event).ok
            assert api.request("POST", "/v1/quotes", json={"delivery": {"x": 0, "y": 0}}).ok  # answered after the rest
            state = reader.load().depot
            check_promise(state)
            for key, courier in state.couriers.items():
                world.instruct(key, courier.leg, courier.heading, now)
            later = min(world.next_at, *(next_step_at(courier) or math.inf for courier in state.couriers.values()))
            if now < (now := max(now, later)) < math.inf:
                clock.hold(now, speed=1)
                time.sleep(REREAD_S * 1.1)
        eventually(lambda: api.get("/v1/status")["backlog"] == 0)
        yield reader, summary(world.trace), api.get("/v1/set-aside")


@pytest.mark.parametrize(("number", "name"), list(enumerate(NAMES)))
def test_a_day_that_goes_wrong(played, number, name):
    reader, did, _ = played
    prefix, record = f"{number}.", reader.order(f"{number}.a")
    own = {key.removeprefix(prefix): stops for key, stops in did.items() if key.startswith(prefix)}
    assert SCENARIOS[name].holds(record.but(vehicle=record.vehicle and record.vehicle.removeprefix(prefix)), own)


def test_no_event_was_refused(played):
    assert played[2] == []

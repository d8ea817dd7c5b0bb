import numpy as np
import pytest

from antroute.model.place import Place
from antroute.travel.table import TravelTable
from antroute_matrix.service import Answerer
from antroute_messaging.messages import MatrixAnswer, MatrixRequest
from antroute_messaging.queues import MATRIX, queue
from antroute_scheduler.matrix_jobs import MatrixJobs
from antroute_settings.integrations import TravelSettings
from tests.depots import bare_depot
from tests.stubs import GoogleStub, OsrmStub

PLACES = [Place(24.93, round(60.16 + n / 100, 6), True) for n in range(12)]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with bare_depot(tmp_path_factory.mktemp("cache")) as depot:
        yield depot.redis


@pytest.fixture
def redis(server):
    server.flushall()
    return server


def ask(redis, settings, places, table=None):
    """As a fresh matrix service would answer."""
    request = MatrixRequest(profile="default", origins=places, destinations=places).model_dump(mode="json")
    answer = MatrixAnswer.model_validate(Answerer(redis, TravelSettings(**settings)).answer([request]))
    table = table or TravelTable()
    for block in answer.blocks:
        table.learn(block.origins, block.destinations, block.profile, block.matrix)
    return table.matrix(places, places, "default"), answer.troubles


def on(stub, **more):
    return {"provider": "osrm", "osrm": {"default": stub.url}, **more}


def test_only_the_missing_cells_are_fetched(redis):
    with OsrmStub() as stub:
        ask(redis, on(stub), PLACES[:5])
        matrix, _ = ask(redis, on(stub), PLACES[:8])
    assert len(stub.cells) == 64 and not matrix.estimated


def test_the_cache_serves_cells_and_faults_during_an_outage(redis):
    with OsrmStub() as stub:
        stub.off_road = {(60.17, 24.93): 900}
        before, _ = ask(redis, on(stub), PLACES[:5])
    after, troubles = ask(redis, on(stub), PLACES[:6])
    assert np.array_equal(after.seconds[:5, :5], before.seconds) and after.faults.keys() == {PLACES[1]}
    assert after.estimated and troubles == {"default": "cannot connect"}


def test_the_cache_is_bounded_and_expires(redis):
    with OsrmStub() as stub:
        for first in range(9):
            ask(redis, on(stub, cache_cells=30, cache_s=500), PLACES[first : first + 4])
            (key,) = redis.keys("antroute:travel:*")
            assert redis.hlen(key) <= 30 and 0 < redis.ttl(key) <= 500


def test_googles_answers_are_not_stored(redis):
    with GoogleStub() as stub:
        matrix, _ = ask(redis, {"provider": "google", "google": {"url": stub.url, "key": stub.KEY}}, PLACES)
    assert not matrix.estimated and not redis.keys()


def test_an_expired_cell_is_asked_for_again_and_serves_until_then(redis):
    table = TravelTable()
    with OsrmStub() as stub:
        before, _ = ask(redis, on(stub, cache_cells=0), PLACES, table)
    assert not list(table.missing(PLACES, PLACES, "default"))
    table.expire()
    after, _ = ask(redis, on(stub, cache_cells=0), PLACES, table)
    assert list(table.missing(PLACES, PLACES, "default")) == [(PLACES, PLACES)]
    assert np.array_equal(after.km, before.km) and not after.estimated


def test_a_depot_asks_google_for_no_more_than_its_quota(redis):
    settings = TravelSettings(provider="google", google={"key": "unused", "elements_per_min": 50})
    jobs = MatrixJobs(redis, settings, TravelTable())
    for _ in range(3):
        jobs.ask([("default", (PLACES, PLACES))])
    requests = [request for job in queue(redis, MATRIX).jobs for request in job.kwargs["requests"]]
    assert sum(len(request["origins"]) * len(request["destinations"]) for request in requests) == 50

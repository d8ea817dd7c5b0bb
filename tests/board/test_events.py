import signal
import time

import pytest

from antroute_board import picture
from antroute_board.events import Snapshot, Subscriber
from antroute_board.overview import overview
from antroute_board.picture import Picture
from antroute_storage.clock import Clock
from tests.board.listener import Listener, Stream
from tests.board.visitors import OWN_PAGE, api, dispatcher, new_courier, new_order, stranger
from tests.depots import client_of, outage
from tests.operation.callers import small_depot
from tests.stepped import HOUR, MINUTE, Stepped, near


def ids(event, kind):
    return [record["id"] for record in event.get(kind, ())]


class Board(Listener):
    """A subscriber to a depot that is stepped by hand."""

    def __init__(self, day):
        super().__init__()
        self._day, self._picture, self._subscriber = day, Picture(), Subscriber(lambda: True, gzip=False)

    def look(self):
        self._picture = self._picture.redrawn(self._day.board.reader.load(), self._day.now, self._day.now, 45, {})
        event = self._subscriber.event_for(Snapshot(self._picture, {}, self._day.board.time()))
        return self.take(event) if event else {}


def test_the_changes_add_up_to_the_depot_after_every_commit_and_for_a_board_that_missed_them(store):
    day = Stepped(store)
    prompt, slow = Board(day), Board(day)

    def agrees(board=prompt):
        board.look()
        assert board.depot == overview(day.depot, day.now, 45)

    day.watch = agrees
    day.vehicle("ann").vehicle("bob").settle()
    day.place("a", near(1, latest=day.now + 20 * MINUTE), pinned_to="ann").place("b", near(2), pinned_to="bob").settle()
    agrees(slow)
    day.change("a", reference="Table 4").settle()
    day.wait(8 * MINUTE).settle()
    day.vehicle("ann", name="Ann").settle()
    day.tap("bob", "b", "picked_up").position("bob", near(0.5)).settle()
    day.place("c", near(3), reference="C").settle().cancel("c").settle()
    day.tap("bob", "b", "delivered").break_down("ann").settle()
    day.wait(2 * HOUR).settle()
    agrees(slow)
    assert slow.kinds == ["picture", "change"] and slow.last["orders_gone"] == ["b"]


def test_a_change_draws_only_what_it_touches(store, monkeypatch):
    day = Stepped(store).vehicle("ann").vehicle("bob").settle()
    day.place("a", near(1), pinned_to="ann").place("b", near(2), pinned_to="bob").settle()
    (board := Board(day)).look()
    drawn, draw = [], picture.drawn_order
    monkeypatch.setattr(picture, "drawn_order", lambda *given: drawn.append(given[1].order.id) or draw(*given))
    day.change("a", reference="Table 4").settle()
    event = board.look()
    assert (drawn, ids(event, "orders"), ids(event, "couriers")) == (["a"], ["a"], ["ann"])


@pytest.fixture
def own(tmp_path):
    with small_depot(tmp_path) as depot:
        yield depot


def test_a_stream_agrees_with_the_state_as_orders_come_and_time_passes(own):
    session, now = dispatcher(own), time.time()
    Clock(own.redis).hold(now, speed=1)
    streams = [Stream(session, own), Stream(session, own, headers={"Accept-Encoding": "identity"})]
    assert [stream.response.headers.get("Content-Encoding") for stream in streams] == ["gzip", None]
    courier, _ = new_courier(own)
    kept, cancelled = (new_order(own, courier, reference="two\n\ndata: lines") for _ in range(2))
    api(own, "DELETE", f"/orders/{cancelled}")
    api(own, "PUT", "/traffic", {"factor": 1.5})
    for stream in streams:
        stream.until(lambda _, stream=stream: stream.depot == session.get(f"{own.url}/board/state").json()["depot"])
    own.supervisor.children["scheduler"].process.send_signal(signal.SIGSTOP)
    try:
        Clock(own.redis).hold(now + HOUR, speed=1)
        for stream in streams:
            stream.until(lambda event: any(order.get("concern") == "late" for order in event.get("orders", ())))
            assert ids(stream.last, "orders") == [kept]
            assert stream.kinds[0] == "picture" and set(stream.kinds[1:]) == {"change"}
        streams[0].until(lambda event: "scheduler" not in event.get("health", {"services": ["scheduler"]})["services"])
    finally:
        own.supervisor.children["scheduler"].process.send_signal(signal.SIGCONT)


def test_an_idle_stream_tells_the_time_through_any_proxy(depot):
    stream = Stream(stranger(), depot, headers={"Authorization": f"Bearer {depot.key}"})
    assert set(stream.until(lambda event: True)) >= {"time", "revision", "health", "depot"}
    assert stream.until(lambda event: set(event) == {"time"})["time"]["speed"] == 1
    headers = stream.response.headers
    assert headers["Content-Type"].startswith("text/event-stream") and headers["X-Accel-Buffering"] == "no"


def test_signing_out_ends_that_stream_alone(depot):
    leaving = dispatcher(depot)
    ended, other = Stream(leaving, depot), Stream(dispatcher(depot), depot)
    leaving.post(f"{depot.url}/sign-out", headers=OWN_PAGE)
    assert ended.ends()
    courier, _ = new_courier(depot)
    assert other.until(lambda event: courier in ids(event, "couriers"))


def test_more_streams_than_the_api_has_threads_hold_up_nothing_and_are_counted_while_open(own):
    session = dispatcher(own)
    streams = [Stream(session, own) for _ in range(50)]
    order = new_order(own, "van")
    assert all(stream.until(lambda event: order in ids(event, "orders")) for stream in streams)
    metrics = client_of(own).request("GET", "/metrics").text
    assert 'antroute_requests_total{route="board_events",status="200"} 50.0' in metrics


@pytest.mark.parametrize("stopped", ["intake", "valkey"])
def test_a_stream_ends_cleanly_with_the_service_or_the_store_and_the_next_is_whole(own, stopped):
    session = dispatcher(own)
    stream = Stream(session, own)
    stream.until(lambda event: True)
    with outage(own, stopped):
        assert stream.ends()
    client_of(own).get("/healthz")
    assert ids(Stream(session, own).until(lambda event: True), "couriers") == ["van"]

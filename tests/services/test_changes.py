"""A commit writes only what has changed, and a reader that follows the commits reads only that."""

import json

import pytest

from antroute.dispatch.parts import SMALL_DEPOT
from antroute_board.picture import Picture
from antroute_storage import keys
from antroute_storage import store as storage
from antroute_storage.snapshot import restore_snapshot, take_snapshot
from antroute_storage.store import Reader, trim_streams
from tests.stepped import HOUR, MINUTE, Stepped, near


@pytest.fixture
def day(store):
    day = Stepped(store).vehicle("ann").vehicle("bob")
    return day.place("a", near(1), pinned_to="ann").place("b", near(2), pinned_to="bob").settle()


def following(day):
    reader = Reader(day.redis, day.settings)
    reader.load()
    return reader


def check_current(reader, day):
    loaded, fresh = reader.load(), Reader(day.redis, day.settings).load()
    assert loaded == fresh and list(loaded.depot.orders) == list(fresh.depot.orders)


def test_a_reader_follows_additions_changes_and_removals_commit_by_commit_or_all_at_once(day):
    prompt, slow = following(day), following(day)
    day.watch = lambda: check_current(prompt, day)
    day.vehicle("cat").place("0", near(3)).place("brief", near(1)).settle()
    day.change("a", reference="Table 4").cancel("brief").settle()
    day.tap("bob", "b", "picked_up").settle().tap("bob", "b", "delivered").settle()
    day.wait(2 * HOUR).settle()
    check_current(slow, day)
    assert list(slow.load().depot.orders) == ["0", "a"]


def test_records_that_did_not_change_are_not_read_again(day):
    before = (reader := following(day)).load().depot
    day.change("a", reference="Table 4").settle()
    after = reader.load().depot
    assert after.orders["a"].order.reference == "Table 4"
    assert after.orders["b"] is before.orders["b"] and after.couriers["bob"] is before.couriers["bob"]


@pytest.mark.parametrize("kept", [0, 1, 2])
def test_a_reader_that_the_stream_has_left_behind_catches_up(day, kept):
    reader = following(day)
    day.change("a", reference="Table 4").settle().change("b", reference="Table 5").settle()
    day.redis.xtrim(keys.CHANGES, maxlen=kept, approximate=False)
    check_current(reader, day)
    day.cancel("a").settle()
    check_current(reader, day)


def test_a_reader_sees_a_commit_that_is_too_large_to_list(day, monkeypatch):
    monkeypatch.setattr(storage, "MOST_CHANGED", 1)
    reader = following(day)
    day.cancel("a").cancel("b").settle()
    check_current(reader, day)


@pytest.mark.parametrize("commits_since", [0, 3])
def test_a_reader_goes_back_with_a_restore(day, commits_since):
    backup = take_snapshot(day.redis)
    reader = following(day.place("lost", near(3)).settle().cancel("a").settle())
    day.redis.flushall()
    restore_snapshot(day.redis, backup)
    day.restart()
    for n in range(commits_since):
        day.change("b", reference=f"Table {n}").settle()
    check_current(reader, day)
    assert list(reader.load().depot.orders) == ["a", "b"]


@pytest.fixture
def large(store):
    """Nobody has to leave for most of an hour."""
    day = Stepped(store)
    for n in range(8):
        day.vehicle(f"v{n}", max_orders=12)
    for n in range(SMALL_DEPOT + 20):
        day.place(f"o{n}", near(n % 11 / 5, n % 7 / 5, earliest=day.now + HOUR, latest=day.now + 3 * HOUR))
    return day.settle()


def touched_by_intervals(day, count):
    """The ids of the orders and couriers that are written, sent to the board, or told to a webhook."""
    ((commit, _),), interval = day.redis.xrevrange(keys.CHANGES, count=1), day.depot.interval
    day.redis.delete(keys.notices("crm"))
    picture, touched = Picture().redrawn(day.board.reader.load(), day.now, day.now, 45, {}), set()
    for _ in range(count):
        day.wait(MINUTE).settle()
        before, picture = picture, picture.redrawn(day.board.reader.load(), day.now, day.now, 45, {})
        sent = picture.changes_since(before)
        touched |= {record["id"] for kind in ("orders", "couriers") for record in json.loads(sent.get(kind, "[]"))}
    assert day.depot.interval == interval + count
    for _, written in day.redis.xrange(keys.CHANGES, b"(" + commit):
        touched |= {*json.loads(written[b"orders"]), *json.loads(written[b"couriers"])}
    return touched | {key for key in day.depot.orders if day.notices(key)}


def test_an_interval_in_which_nothing_happens_writes_and_announces_no_order_or_courier(large):
    assert touched_by_intervals(large, 3) == set()


def test_an_interval_touches_only_the_route_of_a_courier_who_is_overdue(large):
    large.vehicle("ann").place("urgent", near(1), pinned_to="ann").settle()
    own = {key for key, record in large.depot.orders.items() if record.vehicle == "ann"}
    assert {"ann", "urgent"} <= touched_by_intervals(large, 3) <= {"ann", *own} and len(own) < SMALL_DEPOT / 2


def test_the_ids_of_changes_leave_with_the_retention(store):
    day = Stepped(store).vehicle("ann").place("a", near(1)).settle()
    assert "a" in day.depot.orders and day.redis.xlen(keys.CHANGES)
    trim_streams(day.redis, retention_s=-1)
    assert not day.redis.xlen(keys.CHANGES)
    assert "b" in day.place("b", near(2)).settle().depot.orders

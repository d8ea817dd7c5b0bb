"""What the first release stored opens whole. `write_fixtures.py` says what the evening holds."""

import gzip
import json
import shutil

import pytest

from antroute_storage import keys
from antroute_storage.clock import Clock
from antroute_storage.migration import migrate
from antroute_storage.snapshot import Kept, restore_snapshot, take_snapshot
from tests.cli.running import antroute
from tests.depots import bare_depot, client_of, eventually
from tests.dispatch.promise import check_promise
from tests.stepped import DAY, HOUR, MINUTE, Stepped
from tests.upgrade.write_fixtures import DOOR, EVENING, FOLDER, SETTINGS

SHOWN = json.loads((FOLDER / "shown.json").read_text())
MENDED = {"stranded-cancelled": "returning", "next-week": "unserved", "tapped": "delivered"}
"""The first showed as assigned, the second has no shift, and the tap on the third was still in the stream."""


def restored(store, name="evening", **settings):
    live = Stepped(store, **settings)
    lines = gzip.decompress((FOLDER / f"{name}.backup").read_bytes()).splitlines()[1:]
    store.flushall()
    restore_snapshot(store, [Kept.model_validate_json(line) for line in lines])
    live.now = EVENING + MINUTE
    return live.restart().settle()


@pytest.mark.parametrize("source", ["data", "backup"])
def test_every_order_and_link_opens_as_it_was(tmp_path, source):
    if source == "data":
        shutil.copytree(FOLDER / "data", tmp_path / "data")
    else:
        assert antroute("restore", FOLDER / "evening.backup", "--data-dir", tmp_path / "data").status == 0
    with bare_depot(tmp_path, **SETTINGS) as depot:
        Clock(depot.redis).hold(EVENING, speed=1)
        depot.start_services(0)
        api = client_of(depot)
        eventually(lambda: api.get("/v1/status")["backlog"] == 0)
        for key, was in SHOWN["orders"].items():
            now = api.get(f"/v1/orders/{key}")
            added = {"reference": None, "priority": 0, "email": None, "items": [], "collect": None}
            added |= {kind: was["order"][kind] | {"windows": None} for kind in ("pickup", "delivery")}
            assert (now["status"], now["order"]) == (MENDED.get(key, was["status"]), was["order"] | added)
            assert now["picked_up_at"] == was["picked_up_at"]
        assert all(api.request("GET", f"/{link}state").ok for link in SHOWN["links"].values())
        assert depot.redis.get(keys.FORMAT) == b"2"


def test_the_depot_keeps_its_window_and_prices_through_restarts_and_restores(store):
    live = restored(store).restore(0).place("new", DOOR).settle()
    assert live["new"].order.delivery.earliest == live.now + 45 * MINUTE
    assert live.depot.rules.prices.customer_per_min == 0


def test_orders_under_way_carry_on_from_where_they_were(store):
    live = restored(store)
    check_promise(live.depot)
    live.tap("v1", "retrying", "failed", then="return").tap("v1", "returning", "delivered")
    live.tap("v1", "delivered", "delivered", undo=True).tap("v1", "failed", "delivered", undo=True)
    live.tap("v1", "stranded", "picked_up").tap("v1", "stranded-cancelled", "delivered").settle()
    names = "retrying", "returning", "delivered", "failed", "stranded", "stranded-cancelled"
    statuses = "returning", "cancelled", "picked_up", "returning", "picked_up", "cancelled"
    assert tuple(live[key].status for key in names) == statuses
    assert (live["retrying"].failures, live.set_aside()) == (2, [])
    check_promise(live.depot)


@pytest.mark.parametrize("key", ["cancelled", "cancelled-in-history"])
def test_a_delivery_from_before_an_old_cancellation_stands(store, key):
    live = restored(store)
    assert live.tap("v1", key, "delivered", at=live[key].finished_at - 1).settle()[key].status == "delivered"


def test_so_does_one_from_before_the_cancellation_of_goods_aboard(store):
    live = restored(store)
    assert live.tap("v1", "returning", "delivered", at=EVENING - 1).settle()["returning"].status == "delivered"


def test_a_feed_still_knows_its_orders_and_their_numbers_can_be_used_again(store):
    live, ticket = restored(store), {"id": 1, "delivery": DOOR}
    assert live.till("order.created", ticket, "m1").outcome == "ignored"
    assert live.till("order.updated", ticket | {"load": 2}).outcome == "changed"
    assert live.till("order.cancelled", ticket).outcome == "cancelled"
    assert live.settle()["till-1"].status == "cancelled"
    assert live.wait(DAY).till("order.created", ticket | {"placed_at": live.now}).outcome == "placed"


def test_a_depot_that_an_order_from_2999_had_stopped_runs_again(store):
    live = restored(store, "year-2999").place("today", DOOR).settle()
    assert (live["far"].status, live["today"].status) == ("scheduled", "assigned")
    assert live["today"].eta < live.now + HOUR


def test_migrating_twice_changes_nothing(store):
    restored(store)
    before = [kept.rows for kept in sorted(take_snapshot(store), key=lambda kept: kept.key)]
    migrate(store)
    assert [kept.rows for kept in sorted(take_snapshot(store), key=lambda kept: kept.key)] == before


def test_a_backup_taken_before_the_first_start_is_still_of_format_1(tmp_path):
    shutil.copytree(FOLDER / "data", tmp_path / "data")
    assert antroute("backup", file := tmp_path / "backup", "--data-dir", tmp_path / "data").status == 0
    assert json.loads(gzip.decompress(file.read_bytes()).splitlines()[0])["data_format"] == 1

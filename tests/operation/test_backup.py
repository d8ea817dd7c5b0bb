import gzip
import json
import stat
import threading

import pytest

from antroute.model.order import Order
from antroute_messaging.inbox import Inbox
from antroute_storage import keys
from antroute_storage.snapshot import restore_snapshot, take_snapshot
from tests.board.visitors import api, link_of, stranger
from tests.cli.running import antroute
from tests.depots import bare_depot, client_of, eventually
from tests.operation.callers import order


@pytest.fixture(scope="module")
def backup(depot, tmp_path_factory):
    file = tmp_path_factory.mktemp("backup") / "a depot.backup"
    api(depot, "POST", "/orders", order("saved", customer="Müller"))
    link = link_of(depot, "orders", "saved").removeprefix(depot.url)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ANTROUTE_REDIS_URL", depot.redis_url)
        assert antroute("backup", file).status == 0
    return file, link


@pytest.fixture
def redis(tmp_path):
    with bare_depot(tmp_path) as empty:
        yield empty.redis


def rewritten(file, target, change):
    heading, *rest = map(json.loads, gzip.decompress(file.read_bytes()).splitlines())
    target.write_bytes(gzip.compress("\n".join(map(json.dumps, change(heading, rest))).encode()))
    return target


def test_a_restored_depot_carries_on_with_its_orders_and_links(backup, tmp_path):
    file, link = backup
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    run = antroute("restore", file, "--data-dir", tmp_path / "data")
    assert run.status == 0 and "revoked since this backup was taken work again" in run.err
    again = antroute("backup", tmp_path / "of a stopped depot", "--data-dir", tmp_path / "data")
    assert again.status == 0 and "1 vehicle" in again.err
    with bare_depot(tmp_path) as restored:
        restored.start("intake")
        restored.start("scheduler")
        client = client_of(restored)
        saved = client.get("/v1/orders/saved")
        assert (saved["vehicle"], saved["order"]["customer"]) == ("van", "Müller")
        assert stranger().get(restored.url + link).ok
        posted = [client.request("POST", "/v1/orders", json=order(key, customer="Müller")) for key in ("saved", "new")]
        assert [response.status_code for response in posted] == [200, 201]
        eventually(lambda: client.get("/v1/orders/new")["vehicle"] == "van")


def test_every_kind_of_value_comes_back_with_its_lifetime(redis):
    redis.set("antroute:bytes", bytes(range(256)), ex=1000)
    redis.zadd("antroute:scores", {"a": 1.5, "b": -2})
    redis.rpush("antroute:list", "b", "a")
    redis.sadd("antroute:set", "a")
    for name in ("antroute:emptied", "antroute:trimmed"):
        redis.xdel(name, redis.xadd(name, {"a": 1}, "5-0"))
    redis.xadd("antroute:trimmed", {"a": 2}, "6-0")
    redis.xdel("antroute:trimmed", redis.xadd("antroute:trimmed", {"a": 3}, "7-0"))
    redis.set(keys.LEASE, 1)
    snapshot = take_snapshot(redis)
    redis.flushall()
    restore_snapshot(redis, snapshot)
    assert redis.get("antroute:bytes") == bytes(range(256)) and 900 < redis.ttl("antroute:bytes") <= 1000
    assert redis.zrange("antroute:scores", 0, -1, withscores=True) == [(b"b", -2), (b"a", 1.5)]
    assert (redis.lrange("antroute:list", 0, -1), redis.smembers("antroute:set")) == ([b"b", b"a"], {b"a"})
    assert (redis.xrange("antroute:emptied"), redis.xrange("antroute:trimmed")) == ([], [(b"6-0", {b"a": b"2"})])
    ids = [redis.xinfo_stream(name)["last-generated-id"] for name in ("antroute:emptied", "antroute:trimmed")]
    assert ids == [b"5-0", b"7-0"] and not redis.exists(keys.LEASE)


def test_a_snapshot_taken_while_orders_pour_in_has_each_ones_record_and_event(redis):
    def pour():
        for number in range(300):
            Inbox(redis).place(Order(**order(f"o{number}")), now=0)

    (thread := threading.Thread(target=pour)).start()
    sizes = set()
    while thread.is_alive():
        snapshot = take_snapshot(redis)
        events = sum(len(kept.rows) for kept in snapshot if kept.key == keys.EVENTS)
        assert events == sum(kept.key.startswith(keys.order("")) for kept in snapshot)
        sizes.add(events)
    assert len(sizes) > 1


def test_nothing_is_overwritten(backup, redis, tmp_path):
    file, content = backup[0], backup[0].read_bytes()
    Inbox(redis).place(Order(**order("here first")), now=0)
    for command, message in (("backup", "is not overwritten"), ("restore", "a depot here already")):
        run = antroute(command, file, "--data-dir", tmp_path / "data")
        assert run.status == 2 and message in run.err
    assert file.read_bytes() == content and redis.keys(keys.order("*")) == [b"antroute:order:here first"]


def test_a_restore_that_redis_refuses_in_part_leaves_nothing(backup, redis, tmp_path):
    bad = {"key": "antroute:bad", "kind": "stream", "rows": [["no id", "a", "1"]]}
    file = rewritten(backup[0], tmp_path / "bad", lambda heading, rest: [heading, bad, *rest[1:]])
    run = antroute("restore", file, "--data-dir", tmp_path / "data")
    assert run.status == 2 and "nothing was restored" in run.err and not redis.keys(keys.order("*"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda heading, rest: [{"format": 99, "release": "9.0"}], "antroute 9.0 wrote it in format 99"),
        (lambda heading, rest: [heading | {"data_format": 99}, *rest], "in data format 99"),
        (lambda heading, rest: [heading, *rest[1:]], "damaged"),
        (lambda heading, rest: [heading, rest[0] | {"key": "another's"}, *rest[1:]], "damaged"),
        (lambda heading, rest: [], "damaged"),
    ],
)
def test_a_newer_or_damaged_backup_is_refused_before_anything_is_made(backup, tmp_path, change, message):
    run = antroute("restore", rewritten(backup[0], tmp_path / "changed", change), "--data-dir", tmp_path / "data")
    assert run.status == 2 and message in run.err and not (tmp_path / "data").exists()


def test_a_cut_file_and_a_folder_with_no_depot_are_named(backup, tmp_path):
    (cut := tmp_path / "cut").write_bytes(backup[0].read_bytes()[:-5])
    assert "damaged" in antroute("restore", cut, "--data-dir", tmp_path / "data").err
    assert "holds no depot" in antroute("backup", tmp_path / "new", "--data-dir", tmp_path / "data").err
    assert list(tmp_path.iterdir()) == [cut]

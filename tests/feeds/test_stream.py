import json

import pytest

from tests.depots import eventually

STREAM = "antroute:in:v1"


def produce(depot, *entries):
    for entry in entries:
        depot.redis.xadd(STREAM, entry)
    eventually(lambda: depot.redis.xlen(STREAM) == 0)


def order(key, lat=60.171):
    return {"id": key, "delivery": {"lat": lat, "lon": 24.94}}


def test_an_order_is_placed_changed_and_cancelled(desk, depot):
    produce(depot, {"order": json.dumps(order("s1"))}, {"change": "s1", "patch": '{"load": 4}'}, {"cancel": "s1"})
    placed = desk.order("s1")
    assert (placed["order"]["load"], placed["status"]) == (4, "cancelled")


def test_the_stream_and_http_share_their_idempotency(desk, depot):
    placed = desk.get("/v1/status")["today"]["placed"]
    produce(depot, *[{"order": json.dumps(order("s2"))}] * 2, {"order": json.dumps(order("s2", 60.172))})
    assert "exists with other content" in desk.set_aside()[0]["reason"]
    assert desk.request("POST", "/v1/orders", json=order("s2")).status_code == 200
    assert desk.order("s2")["order"]["delivery"]["lat"] == 60.171
    assert desk.get("/v1/status")["today"]["placed"] == placed + 1


@pytest.mark.parametrize(
    ("key", "entry", "cause"),
    [
        ("s3", {"order": "{"}, "not valid JSON"),
        ("s4", {"order": '{"id": "x"}'}, "delivery"),
        ("s5", {"orders": "[]"}, "an entry has the field"),
        ("s6", {"change": "x", "patch": '{"customer": "\\ud800"}'}, "entry"),
    ],
)
def test_a_bad_entry_is_set_aside_and_blocks_no_other(desk, depot, key, entry, cause):
    produce(depot, entry, {"order": json.dumps(order(key))})
    assert desk.has(key)
    assert cause in desk.set_aside()[0]["reason"]

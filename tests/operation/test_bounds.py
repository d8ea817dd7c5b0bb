"""Every way in bounds times and quantities, and a feed learns only of its own."""

import json
import time
from datetime import datetime

import pytest

from antroute_storage import keys
from tests.board.visitors import NEARBY, api
from tests.depots import KITCHEN, eventually
from tests.feeds.shops import post_standard
from tests.operation.callers import TILL_KEY, ask, order, small_depot

LAST = "2999-12-31T23:59:59Z"
ABSURD = {
    "placed_at": {"placed_at": LAST},
    "delivery.earliest": {"delivery": NEARBY | {"earliest": LAST, "latest": LAST}},
    "pickup.service_s": {"pickup": {"service_s": 120_000}},
    "skills": {"skills": list(range(101))},
}


@pytest.fixture(scope="module")
def depot(tmp_path_factory):
    with small_depot(tmp_path_factory.mktemp("bounds")) as running:
        yield running


@pytest.mark.parametrize("field", ABSURD)
def test_an_absurd_order_is_refused_by_name_at_every_door(depot, field):
    absurd, sound = order("absurd") | ABSURD[field], api(depot, "POST", "/orders", order(f"sound-{field}"))["id"]
    ways = [("POST", path, absurd) for path in ("/v1/orders", "/v1/orders?wait_s=1", "/v1/quotes")]
    for method, path, body in (*ways, ("PATCH", f"/v1/orders/{sound}", ABSURD[field])):
        answer = ask(depot, depot.key, method, path, json=body)
        assert (answer.status_code, answer.json()["detail"].split(":")[0]) == (422, field)
    results = api(depot, "POST", "/orders/batch", [absurd, order(f"beside-{field}")])
    assert [result["outcome"] for result in results] == ["invalid", "new"]
    depot.redis.xadd(keys.PRODUCERS, {"order": json.dumps(absurd)})
    depot.redis.xadd(keys.PRODUCERS, {"change": sound, "patch": json.dumps(ABSURD[field])})
    eventually(lambda: sum(f"{field}: " in each["reason"] for each in api(depot, "GET", "/set-aside")) == 2)
    assert ask(depot, depot.key, "GET", "/v1/orders/absurd").status_code == 404


def test_a_spreadsheet_and_a_webhook_meet_the_same_bounds(depot):
    rows = "id,lat,lon,earliest\nfar,60.17,24.94,2926-06-12 19:00\nnear,60.17,24.94,2030-06-12 19:00\n"
    answer = ask(depot, depot.key, "POST", "/v1/imports?skip_bad_rows=true", data=rows).json()
    assert ([each["row"] for each in answer["orders"]], [each["row"] for each in answer["faults"]]) == ([3], [2])
    receipt = post_standard(depot, "own", {"type": "order.created", "data": order(1) | ABSURD["delivery.earliest"]})
    assert receipt.json()["outcome"] == "set_aside"


@pytest.mark.parametrize("fields", [{"cost_per_km": 1e9}, {"shift": {"start": LAST}}, {"shifts": [{"start": LAST}]}])
def test_so_does_a_vehicle(depot, fields):
    answer = ask(depot, depot.key, "PUT", "/v1/vehicles/absurd", json={"start": KITCHEN} | fields)
    assert answer.status_code == 422 and answer.json()["detail"].startswith(next(iter(fields)))


def test_a_far_off_end_only_says_that_there_is_none(depot):
    api(depot, "PUT", "/vehicles/forever", {"start": KITCHEN, "shift": {"end": LAST}})
    placed = api(depot, "POST", "/orders", order("whenever", delivery=NEARBY | {"latest": LAST}, pinned_to="forever"))
    assert datetime.fromisoformat(placed["eta"]).timestamp() < time.time() + 3600


def test_a_feeds_key_is_told_whole_minutes(depot):
    for path in ("/v1/quotes", "/v1/orders?wait_s=10"):
        answer = ask(depot, TILL_KEY, "POST", path, json=order("minutes", delivery=NEARBY | {"latest": LAST})).json()
        assert answer["eta"].endswith(":00+00:00")

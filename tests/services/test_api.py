"""The HTTP API of a real depot. The tests share it, so each uses ids of its own."""

import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

import pytest

from tests.depots import KITCHEN, client_of, eventually, running_depot

NEARBY = {"lat": 60.175, "lon": 24.945}


@pytest.fixture(scope="module")
def depot(tmp_path_factory):
    with running_depot(tmp_path_factory.mktemp("a folder with spaces")) as running:
        client_of(running).request("PUT", "/v1/vehicles/v1", json={"start": KITCHEN}, params={"wait_s": 10})
        yield running


@pytest.fixture
def api(depot):
    return client_of(depot)


def place(api, key, **fields):
    return api.request("POST", "/v1/orders", json={"id": key, "delivery": NEARBY, **fields}, params={"wait_s": 10})


def instant(text):
    return datetime.fromisoformat(text).timestamp()


def test_an_order_is_placed_now_at_the_depot_and_gets_a_courier_and_an_eta(api):
    response = place(api, "first")
    order = response.json()
    assert (response.status_code, order["status"], order["vehicle"]) == (201, "assigned", "v1")
    assert order["order"]["pickup"]["lat"] == KITCHEN["lat"]
    assert 0 < instant(order["eta"]) - instant(order["order"]["placed_at"]) < 10 * 60
    (route,) = api.get("/v1/plan")["routes"]
    assert [stop["kind"] for stop in route["stops"] if stop.get("order") == "first"] == ["pickup", "delivery"]


def test_the_same_order_posted_at_once_by_many_is_one_order_and_each_waits_for_the_decision(depot, api):
    with ThreadPoolExecutor(6) as pool:
        answers = list(pool.map(lambda _: place(client_of(depot), "twice"), range(6)))
    assert sorted(each.status_code for each in answers) == [200] * 5 + [201]
    assert {each.json()["status"] for each in answers} == {"assigned"}
    assert [order["id"] for order in api.get("/v1/orders")].count("twice") == 1


def test_the_same_id_with_other_content_is_a_conflict(api):
    place(api, "clash")
    response = place(api, "clash", load=3)
    assert (response.status_code, api.get("/v1/orders/clash")["order"]["load"]) == (409, [])
    assert "other content" in response.json()["detail"]


def test_a_courier_reports_an_order_through_to_delivered(api):
    place(api, "müsli & 50%?")
    path = "/v1/orders/m%C3%BCsli%20%26%2050%25%3F"
    for outcome in ("picked_up", "picked_up", "delivered"):
        assert api.request("POST", "/v1/vehicles/v1/reports", json={"outcome": outcome, "order": "müsli & 50%?"}).ok
        assert eventually(lambda outcome=outcome: api.get(path)["status"] == outcome)
    assert api.request("DELETE", path).status_code == 409


def test_a_retried_report_does_not_undo_its_own_undoing(api):
    place(api, "tapped")

    def report(key, **fields):
        body = {"outcome": "picked_up", "order": "tapped", **fields}
        api.request(
            "POST", "/v1/vehicles/v1/reports", json=body, headers={"Idempotency-Key": key}, params={"wait_s": 10}
        )

    report("one"), report("two", undo=True), report("one")
    eventually(lambda: api.get("/v1/status")["backlog"] == 0)
    assert api.get("/v1/orders/tapped")["status"] == "assigned"


def test_a_phone_that_uses_a_key_again_loses_no_tap(api):
    place(api, "counted")
    for outcome in ("picked_up", "delivered"):
        options = {"json": {"outcome": outcome, "order": "counted"}, "headers": {"Idempotency-Key": "1"}}
        assert api.request("POST", "/v1/vehicles/v1/reports?wait_s=10", **options).status_code == 200
        assert api.get("/v1/orders/counted")["status"] == outcome


def test_a_retry_of_a_refused_report_is_refused_again(api):
    options = {"json": {"outcome": "picked_up", "order": "not yet"}, "headers": {"Idempotency-Key": "early"}}
    first = api.request("POST", "/v1/vehicles/v1/reports?wait_s=10", **options)
    place(api, "not yet")
    retries = [api.request("POST", "/v1/vehicles/v1/reports?wait_s=10", **options) for _ in range(2)]
    assert [(each.status_code, each.json()) for each in retries] == [(404, first.json())] * 2
    assert api.get("/v1/orders/not yet")["status"] == "assigned"


def test_an_order_is_changed_and_cancelled(api):
    place(api, "fickle")
    changed = api.request("PATCH", "/v1/orders/fickle", json={"delivery": {"notes": "=1+1"}}, params={"wait_s": 10})
    assert changed.json()["order"]["delivery"]["notes"] == "=1+1"
    for _ in range(2):
        assert api.request("DELETE", "/v1/orders/fickle", params={"wait_s": 10}).json()["status"] == "cancelled"


def test_a_quote_reserves_nothing(api):
    before = api.get("/v1/status")["today"]["placed"]
    answer = api.request("POST", "/v1/quotes", json={"delivery": NEARBY}).json()
    assert (answer["servable"], answer["vehicle"], api.get("/v1/status")["today"]["placed"]) == (True, "v1", before)


def test_an_unchanged_plan_is_not_sent_again(api):
    def unchanged():
        etag = api.request("GET", "/v1/plan").headers["ETag"]
        return api.request("GET", "/v1/plan", headers={"If-None-Match": etag}).status_code == 304 and etag

    etag = eventually(unchanged)
    place(api, "news")
    assert api.request("GET", "/v1/plan", headers={"If-None-Match": etag}).status_code == 200


@pytest.mark.parametrize(
    ("method", "path", "body", "code", "message"),
    [
        ("POST", "/v1/orders", {"id": "x"}, 422, "delivery: Field required"),
        (
            "POST",
            "/v1/orders",
            {"id": "x", "delivery": {"lat": 91, "lon": 0}},
            422,
            "delivery.lat: Input should be less",
        ),
        ("POST", "/v1/orders", {"id": "x", "delivery": NEARBY, "laod": 1}, 422, "laod: no such field"),
        ("POST", "/v1/orders", {"id": "x/y", "delivery": NEARBY}, 422, "id: an id must fit in a URL"),
        (
            "POST",
            "/v1/orders",
            {"id": "x", "delivery": NEARBY | {"latest": "19:30"}},
            422,
            "delivery.latest: not a time",
        ),
        ("GET", "/v1/orders/nobody", None, 404, "no order 'nobody'"),
        ("PUT", "/v1/vehicles/v2", {"id": "v3"}, 422, "id: 'v3' in the body"),
        ("PUT", "/v1/vehicles/v2", {"speed_kmh": 0}, 422, "speed_kmh"),
        ("PUT", "/v1/vehicles/v2", {"start": {"x": 1, "y": 1}}, 422, "start: needs lat and lon"),
        ("POST", "/v1/vehicles/v9/reports", {"outcome": "delivered", "order": "x"}, 404, "no vehicle 'v9'"),
    ],
)
def test_a_bad_request_names_the_field_and_the_cause(api, method, path, body, code, message):
    response = api.request(method, path, json=body, params={"wait_s": 10})
    assert response.status_code == code
    assert message in response.json()["detail"]


@pytest.mark.parametrize(
    ("content_type", "message"), [("application/json", "not valid JSON"), ("text/plain", "send JSON")]
)
def test_a_body_that_is_not_json_says_so(api, content_type, message):
    response = api.request("POST", "/v1/orders", data=b"{id", headers={"Content-Type": content_type})
    assert response.status_code == 422
    assert message in response.json()["detail"]


def test_traffic_moves_an_eta_and_moves_it_back(api):
    far = {"lat": 60.3, "lon": 24.9384, "latest": "2040-01-02T00:00Z", "earliest": "2001-01-01T00:00Z"}
    api.request("PUT", "/v1/vehicles/lorry", json={"skills": ["far"], "shift": {"start": time.time() + 1800}})
    place(api, "far", delivery=far, skills=["far"])
    drives = []
    for factor in (2, None):
        api.request("PUT", "/v1/traffic", json={"factor": factor}, params={"wait_s": 10})
        order = api.get("/v1/orders/far")
        drives.append(instant(order["eta"]) - instant(order["pickup_eta"]))
    assert drives[0] == pytest.approx(2 * drives[1], abs=3)

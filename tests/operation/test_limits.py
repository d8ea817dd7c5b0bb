import json
import socket
from urllib.parse import urlsplit

import pytest
from fastapi import HTTPException

from antroute_intake.throttle import Throttle
from antroute_settings.settings import Limits
from antroute_storage import keys
from tests.board.visitors import OWN_PAGE, dispatcher
from tests.cli.running import antroute
from tests.depots import eventually
from tests.feeds.shops import post_woo, woo_order
from tests.operation.callers import KIOSK_KEY, METRICS_KEY, TILL_KEY, ask, order, settle, small_depot

MB = 1_000_000
JSON = {"Content-Type": "application/json"}
LIMITS = {"open_orders": 3, "key_requests_per_s": 1, "wrong_credentials_per_min": 3}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("limits")


@pytest.fixture(scope="module")
def tight(folder):
    with small_depot(folder, limits=LIMITS) as running:
        yield running


def padded(document, size):
    return json.dumps(document).encode().ljust(size)


def test_a_body_passes_up_to_its_routes_limit_and_no_further(depot):
    sheet = b"id,lat,lon,unused\n" + b"".join(b"big%d,60.17,24.94,%s\n" % (n, b"x" * 99_000) for n in range(50))

    def post(path, body):
        return ask(depot, depot.key, "POST", path, JSON, data=body)

    senders = [
        (1, lambda size: post("/v1/orders", padded(order("padded"), size))),
        (5, lambda size: post("/v1/orders/batch", padded([], size))),
        (5, lambda size: post("/v1/imports?dry_run=true", sheet.ljust(size))),
        (4, lambda size: post_woo(depot, padded(woo_order(1, "Testikatu 1", "pending"), size))),
    ]
    for most, send in senders:
        assert send(most * MB).ok
        refusal = send(most * MB + 1)
        assert (refusal.status_code, refusal.json()["detail"]) == (
            413,
            f"the body is larger than the limit of {most} MB",
        )


def test_a_large_body_is_refused_before_it_is_sent_or_when_its_chunks_add_up(depot):
    with socket.create_connection(("127.0.0.1", urlsplit(depot.url).port), timeout=60) as connection:
        connection.sendall(b"POST /v1/feeds/woo HTTP/1.1\r\nHost: depot\r\nContent-Length: 9000000000\r\n\r\n")
        assert connection.recv(100).startswith(b"HTTP/1.1 413")
    assert ask(depot, depot.key, "POST", "/v1/orders", JSON, data=iter([b" " * MB, b"{}"])).status_code == 413


@pytest.mark.parametrize("depth", [33, 100_000])
def test_deep_nesting_is_refused_on_every_way_in(depot, depth):
    body = b'{"a":' * depth + b"1" + b"}" * depth
    answers = [
        ask(depot, depot.key, "POST", "/v1/orders", JSON, data=body),
        ask(depot, depot.key, "PATCH", "/v1/orders/any", JSON, data=body),
        ask(depot, None, "POST", "/v1/track", JSON, data=body),
        post_woo(depot, body),
    ]
    assert [answer.status_code for answer in answers] == [422, 422, 200, 200]
    assert all("the limit of 32 levels" in answer.text for answer in answers)


def test_a_full_depot_takes_no_order_by_any_way_until_one_is_finished(tight, folder):
    session = dispatcher(tight)

    def send(method, path, **options):
        return session.request(method, f"{tight.url}/v1{path}", headers=OWN_PAGE, **options)

    sheet = "id,lat,lon\n" + "".join(f"row{n},60.17,24.94\n" for n in range(4))
    imported = send("POST", "/imports", data=sheet).json()
    assert (imported["stored"], [fault["row"] for fault in imported["faults"]]) == (False, [5])
    batch = send("POST", "/orders/batch", json=[order(key) for key in "abacd"]).json()
    assert [each["outcome"] for each in batch] == ["new", "new", "repeat", "new", "full"]
    for refusal in (send("POST", "/orders", json=order("d")), post_woo(tight, woo_order(1, "Testikatu 1"))):
        assert (refusal.status_code, refusal.headers["Retry-After"]) == (429, "30")
        assert "limit of 3 open orders" in refusal.json()["detail"]
    assert "Testikatu 1" in send("GET", "/set-aside").json()[0]["body"]
    assert send("POST", "/orders", json=order("a")).status_code == 200

    tight.redis.xadd(keys.PRODUCERS, {"order": json.dumps(order("streamed"))})
    settle(tight)
    said = antroute("status", "--data-dir", folder / "data", "--config", folder / "settings.json").out
    assert "refused at the limit of 3" in said and "producers' stream: 1." in said
    assert send("GET", "/orders/streamed").status_code == 404
    send("DELETE", "/orders/a?wait_s=10")
    eventually(lambda: send("GET", "/orders/streamed").ok)
    send("DELETE", "/orders/b?wait_s=10")
    assert post_woo(tight, woo_order(1, "Testikatu 1")).json()["outcome"] == "placed"
    assert send("POST", "/orders", json=order("d")).status_code == 429


def test_a_key_over_its_rate_waits_and_another_does_not(tight):
    refusal = next(answer for _ in range(50) if not (answer := ask(tight, TILL_KEY, "GET", "/v1/orders")).ok)
    assert (refusal.status_code, refusal.headers["Retry-After"]) == (429, "1")
    assert "limit of 1 requests a second" in refusal.json()["detail"]
    assert ask(tight, KIOSK_KEY, "GET", "/v1/orders").ok


def test_guessing_is_slowed_and_locks_out_nobody_who_was_already_in(tight):
    def code(key, path="/metrics", method="GET", address="127.0.0.2"):
        return ask(tight, key, method, path, {"X-Forwarded-For": address}).status_code

    assert code(METRICS_KEY) == 200
    assert [code("wrong"), code("wrong", "/healthz"), code(None, "/v1/feeds/woo", "POST")] == [401, 200, 401]
    assert code("wrong") == code(tight.key) == code(None, "/v1/feeds/woo", "POST") == 429
    assert (code(METRICS_KEY), code("wrong", address="127.0.0.3")) == (200, 401)


def test_an_address_without_a_key_has_a_rate_of_its_own(monkeypatch):
    clock, throttle = [0.0], Throttle(Limits(address_requests_per_s=5))
    monkeypatch.setattr("antroute_runtime.rate_limits.monotonic", lambda: clock[0])
    for allowed in (10, 5):
        for _ in range(allowed):
            throttle.count("one", None)
        with pytest.raises(HTTPException, match="5 requests a second without a key"):
            throttle.count("one", None)
        throttle.count("another", None)
        throttle.count("one", "a key")
        clock[0] += 1

"""What a whole depot says at its most talkative, while things go right and wrong."""

import json
import logging

import pytest

from antroute.model.order import Order
from antroute_messaging.queues import SOLVE, enqueue
from antroute_runtime.logs import _Formatter, _Repeats, fields
from antroute_storage import keys
from tests.board.visitors import NEARBY, api, dispatcher, link_of
from tests.depots import KITCHEN, eventually, running_depot
from tests.feeds.shops import SHOP_SECRET, post_woo, woo_order
from tests.operation.callers import CREDENTIALS, METRICS_KEY, TILL_KEY, ask, order
from tests.stubs import SIGNING_SECRET, GoogleStub, NominatimStub, ReceiverStub

PRIVATE = "Confidential"
DOOR = {"lat": 60.171234, "lon": 24.945678, "address": f"{PRIVATE}katu 1", "notes": f"{PRIVATE} code"}


def test_no_secret_and_no_customers_details_reach_the_logs(tmp_path, capfd):
    heard = []

    def has_said(*messages):
        heard.append("".join(capfd.readouterr()))
        return all(message in "".join(heard) for message in messages)

    with GoogleStub() as google, NominatimStub({}) as geocoder, ReceiverStub() as receiver:
        google.status = geocoder.status = receiver.status = 500
        settings = {
            "travel": {"provider": "google", "google": {"url": google.url, "key": google.KEY}},
            "geocoder": {"url": geocoder.url, "key": f"{PRIVATE}-key"},
            "webhooks": {"crm": {"url": f"{receiver.url}/{PRIVATE}", "secret": SIGNING_SECRET, "retry_for_s": 0}},
        }
        with running_depot(tmp_path, 1, log_level="debug", log_format="json", **CREDENTIALS, **settings) as depot:
            api(depot, "PUT", "/vehicles/van", {"start": KITCHEN})
            private = order("A101", customer=PRIVATE, phone=f"+358 {PRIVATE}", delivery=DOOR)
            assert ask(depot, TILL_KEY, "POST", "/v1/orders?wait_s=10", json=private).ok
            for report in ({"outcome": "picked_up"}, {"outcome": "failed", "note": PRIVATE}):
                api(depot, "POST", "/vehicles/van/reports", {"order": "A101", **report})
            links = [link_of(depot, "vehicles", "van"), link_of(depot, "orders", "A101")]
            session, tracker = dispatcher(depot), api(depot, "GET", "/vehicles/van/tracker")["id"]
            assert all(session.get(f"{link}state").ok for link in links)
            assert ask(depot, None, "GET", "/v1/track", params={"id": tracker, **NEARBY}).ok
            assert ask(depot, METRICS_KEY, "GET", "/metrics").ok
            assert not ask(depot, PRIVATE, "GET", f"/v1/orders/{PRIVATE}").ok
            assert not ask(depot, depot.key, "POST", "/v1/orders", json=private | {"load": PRIVATE}).ok
            assert post_woo(depot, woo_order(1, DOOR["address"])).json()["outcome"] == "placed"
            assert post_woo(depot, woo_order(None, DOOR["address"])).json()["outcome"] == "set_aside"
            depot.redis.xadd(keys.PRODUCERS, {"order": json.dumps(private | {"load": PRIVATE})})
            depot.redis.xadd(keys.EVENTS, {"message": json.dumps(private)})
            enqueue(depot.redis, SOLVE, {PRIVATE: private}, 60)
            depot.redis.hset(keys.order("damaged"), "record", json.dumps(private))
            assert ask(depot, depot.key, "GET", "/v1/orders/damaged").status_code == 500
            troubles = "job failed", "geocoder fails", "stream entry set aside", "message set aside", "ValidationError"
            eventually(lambda: has_said(*troubles) and api(depot, "GET", "/webhooks/undeliverable") and google.asked)
    has_said()
    text, tokens = "".join(heard), [link.split("/")[-2] for link in links]
    secrets = depot.key, TILL_KEY, METRICS_KEY, SHOP_SECRET, SIGNING_SECRET, google.KEY, tracker, *tokens
    for secret in (PRIVATE, "60.1712", "24.9456", *secrets, *session.cookies.values()):
        assert secret not in text
    lines = [json.loads(line) for line in text.splitlines() if line.startswith("{")]
    assert any(line.get("order") == "A101" and "interval" in line for line in lines)


def test_a_traceback_names_each_cause_and_quotes_none():
    with pytest.raises(RuntimeError) as caught:
        try:
            Order(id="a", delivery=DOOR, load=PRIVATE)
        except ValueError as fault:
            raise RuntimeError(DOOR["address"]) from fault
    record = logging.makeLogRecord({"msg": "failed", "levelname": "ERROR", "exc_info": (None, caught.value, None)})
    text = _Formatter("intake", as_json=False).format(record)
    assert "ValidationError" in text and text.endswith("RuntimeError") and "test_logs.py" in text
    assert PRIVATE not in text


def test_a_repeated_error_is_logged_once_and_then_counted(capsys):
    handler, log = _Repeats(), logging.Logger("repeats")
    handler.setFormatter(_Formatter("scheduler", as_json=True))
    log.addHandler(handler)
    for position in range(1000):
        log.error("a step failed", exc_info=KeyError(position), extra=fields(position=position, cause="KeyError"))
    log.error("a step failed", extra=fields(cause="IndexError"))
    log.info("leading"), log.info("leading")
    handler.close()
    lines = [json.loads(line) for line in capsys.readouterr().err.splitlines()]
    told = [(line.get("cause"), line.get("repeats"), "exception" in line) for line in lines]
    assert told == [
        ("KeyError", None, True),
        ("IndexError", None, False),
        *[(None, None, False)] * 2,
        ("KeyError", 999, False),
    ]

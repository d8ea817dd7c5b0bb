from datetime import UTC, datetime, timedelta

import pytest
from pydantic import ValidationError

from antroute_settings.feeds import FeedSettings
from tests.feeds.shops import post_standard
from tests.stubs import SIGNING_SECRET


def ticket(number, event="ticket.saved", **fields):
    to = {"street": "Testikatu 1", "town": "Helsinki", "point": ["24.94", "60.171"]}
    return {"event": event, "ticket": {"number": number, "mode": "delivery", "to": to, **fields}}


def test_without_a_mapping_the_data_is_an_order(desk, depot):
    order = {"id": "a", "delivery": {"lat": 60.171, "lon": 24.94}, "load": 2}
    post_standard(depot, "own", {"type": "order.created", "data": order})
    assert desk.order("own-a")["order"]["load"] == 2
    post_standard(depot, "own", {"type": "order.updated", "data": order | {"load": 3}})
    assert desk.order("own-a")["order"]["load"] == 3
    post_standard(depot, "own", {"type": "order.cancelled", "data": {"id": "a"}})
    assert desk.order("own-a")["status"] == "cancelled"


def test_a_mapping_reads_another_shape_in_the_depots_zone(desk, depot):
    extras = [{"name": "cutlery", "value": "no"}, {"name": "due", "value": "2099-01-01T19:30:00"}]
    post_standard(depot, "till", ticket(1, phone=401234, extras=extras))
    order = desk.order("T1")["order"]
    delivery = order["delivery"]
    assert (order["phone"], delivery["address"], delivery["lat"]) == ("401234", "Testikatu 1, Helsinki", 60.171)
    assert (delivery["latest"], delivery["service_s"]) == ("2099-01-01T17:30:00+00:00", 90)
    post_standard(depot, "till", ticket(1, "ticket.voided"))
    assert desk.order("T1")["status"] == "cancelled"


def test_only_what_meets_the_condition_is_dispatched(desk, depot):
    assert post_standard(depot, "till", ticket(2, mode="eat in")).json()["outcome"] == "ignored"
    assert not desk.has("T2")


def test_a_retry_is_known_by_its_webhook_id(desk, depot):
    for key, phone in (("first", "1"), ("second", "2"), ("first", "1")):
        post_standard(depot, "till", ticket(3, phone=phone), key)
    assert desk.order("T3")["order"]["phone"] == "2"


def test_a_stale_signature_is_refused(depot):
    assert post_standard(depot, "till", ticket(4), when=datetime.now(UTC) - timedelta(hours=1)).status_code == 401


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"secret": "hunter2"}, "base64"),
        ({"fields": {"id": "a", "delivery.adress": "b"}}, "no field 'delivery.adress'"),
        ({"fields": {"phone": "a"}}, "path of the order's id"),
    ],
)
def test_a_mistake_in_a_feeds_settings_is_named(fields, cause):
    with pytest.raises(ValidationError, match=cause):
        FeedSettings.model_validate({"kind": "standard", "secret": SIGNING_SECRET} | fields)

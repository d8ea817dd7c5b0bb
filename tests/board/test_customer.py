import time

from antroute.dispatch.order_record import OrderRecord
from antroute_settings.settings import Settings
from antroute_storage.links import Links, subject_for
from tests import builders
from tests.board.visitors import api, link_of, new_courier, new_order, stranger
from tests.depots import client_of


def test_a_customer_is_told_times_and_a_status_and_nothing_else(depot):
    courier, _ = new_courier(depot, name="Courier One")
    order = new_order(depot, courier, {"notes": "door code 12"}, phone="555 0100")
    seen = stranger().get(f"{link_of(depot, 'orders', order)}state").json()
    assert seen.keys() == {"time", "order"}
    assert seen["order"].keys() == {"id", "status", "eta", "likely", "retrying", "latest", "placed_at"}
    assert (seen["order"]["id"], seen["order"]["status"]) == (order, "assigned")
    earliest, latest = seen["order"]["likely"]["earliest"], seen["order"]["likely"]["latest"]
    assert earliest <= seen["order"]["eta"] <= latest and earliest % 60 == latest % 60 == 0


def test_of_several_windows_a_customer_is_told_the_one_that_will_be_met(depot):
    now = round(time.time())
    windows = [{"earliest": now + opens, "latest": now + opens + 900} for opens in (-2000, 1800, 9000)]
    order = new_order(depot, new_courier(depot)[0], {"latest": None, "windows": windows})
    seen = stranger().get(f"{link_of(depot, 'orders', order)}state").json()["order"]
    assert {name: seen[name] for name in ("earliest", "latest")} == windows[1]


def test_goods_on_their_way_back_have_no_eta(depot):
    courier, _ = new_courier(depot)
    order = new_order(depot, courier)
    api(depot, "POST", f"/vehicles/{courier}/reports", {"outcome": "failed", "order": order, "then": "return"})
    seen = stranger().get(f"{link_of(depot, 'orders', order)}state").json()["order"]
    assert seen["status"] == "failed" and "eta" not in seen


def test_a_link_expires_with_the_retention(depot):
    link_of(depot, "orders", new_order(depot, new_courier(depot)[0]))
    lifetimes = [depot.redis.ttl(key) for key in depot.redis.scan_iter("antroute:link:customer:*")]
    assert lifetimes and all(Settings().retention_s - 3600 < ttl <= Settings().retention_s for ttl in lifetimes)


def test_an_old_link_does_not_show_a_new_order_with_the_same_id(depot):
    order = new_order(depot, new_courier(depot)[0])
    old = OrderRecord(order=builders.order(order, 1, placed_at=5))
    token = Links(depot.redis, "customer").token_for(subject_for(old), Settings().retention_s)
    assert stranger().get(f"{depot.url}/track/{token}/state").status_code == 404


def test_there_is_no_link_to_what_does_not_exist(depot):
    for kind in ("orders", "vehicles"):
        assert client_of(depot).request("POST", f"/v1/{kind}/nothing/link").status_code == 404

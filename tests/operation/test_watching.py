"""Metrics, health, `antroute status` and the history."""

import csv
import io

from prometheus_client.parser import text_string_to_metric_families

from antroute.dispatch.order_record import OrderRecord
from antroute_messaging.dead_letters import dead_letter
from antroute_runtime.health import SERVICES
from antroute_runtime.heartbeat import beat
from antroute_storage import keys
from tests.board.visitors import api, link_of
from tests.cli.running import antroute
from tests.depots import bare_depot, eventually
from tests.operation.callers import METRICS_KEY, ask, order, refusing_writes


def metrics(depot):
    families = text_string_to_metric_families(ask(depot, METRICS_KEY, "GET", "/metrics").text)
    return {(sample.name, *sample.labels.values()): sample.value for family in families for sample in family.samples}


def test_metrics_count_requests_and_orders_and_name_no_link(depot):
    before, link = metrics(depot), link_of(depot, "vehicles", "van")
    api(depot, "POST", "/orders", order("counted"))
    assert ask(depot, None, "GET", link.removeprefix(depot.url)).ok
    after = metrics(depot)
    for name in (("antroute_requests_total", "place_order", "201"), ("antroute_open_orders",)):
        assert after[name] == before.get(name, 0) + 1
    assert (after["antroute_services", "scheduler"], after["antroute_services", "worker"]) == (1, 0)
    assert ("antroute_requests_total", "courier_page", "200") in after and link.split("/")[-2] not in str(after)


def test_health_metrics_and_status_all_say_when_redis_refuses_writes(depot, monkeypatch):
    monkeypatch.setenv("ANTROUTE_REDIS_URL", depot.redis_url)
    with refusing_writes(depot):
        health = ask(depot, None, "GET", "/healthz")
        assert (health.status_code, health.json()["detail"]) == (503, "Redis refuses writes")
        assert metrics(depot)["antroute_store_up",] == 0
        assert "Redis refuses writes, so intake answers 503. It says: NOREPLICAS" in antroute("status").out
    eventually(lambda: ask(depot, None, "GET", "/healthz").ok)
    assert metrics(depot)["antroute_store_up",] == 1


def test_status_names_missing_services_and_orders_that_have_no_courier(depot, monkeypatch):
    monkeypatch.setenv("ANTROUTE_REDIS_URL", depot.redis_url)
    api(depot, "POST", "/orders", order("1 piano", skills=["crane"]))
    run = antroute("status")
    assert run.status == 1 and "No worker is running" in run.out and "No scheduler" not in run.out
    assert "Order 1 piano has no courier: " in run.out


def test_status_is_content_only_while_nothing_is_wrong(tmp_path):
    def status():
        for service in SERVICES:
            beat(depot.redis, service, "here")
        return antroute("status", "--data-dir", tmp_path / "data")

    with bare_depot(tmp_path) as depot:
        assert status()[0] == 0 and status().out.endswith("All is well.\n")
        depot.redis.xadd(keys.EVENTS, {"message": "from long ago"}, "1-1")
        dead_letter(depot.redis, "feed", "a reason")
        depot.redis.config_set("appendonly", "no", "maxmemory", "1gb", "maxmemory-policy", "allkeys-lru")
        run = status()
        assert run.status == 1
        assert all(text in run.out for text in ("s behind", "set aside", "a crash loses orders", "drops data"))
    run = antroute("status", "--data-dir", tmp_path / "data")
    assert run.status == 1 and "No depot is running" in run.out


def test_status_says_when_redis_is_away(tmp_path, monkeypatch):
    monkeypatch.setenv("ANTROUTE_REDIS_URL", f"unix://:hush@{tmp_path}/none.sock")
    run = antroute("status")
    assert run.status == 1 and "Redis does not answer" in run.out and "hush" not in run.out


def test_the_history_has_finished_orders_in_the_depot_and_gone_from_it(depot, tmp_path, monkeypatch):
    monkeypatch.setenv("ANTROUTE_REDIS_URL", depot.redis_url)
    for key in ("=done", "open"):
        api(depot, "POST", "/orders", order(key, customer="@Müller"))
    for outcome in ("picked_up", "delivered"):
        api(depot, "POST", "/vehicles/van/reports", {"order": "=done", "outcome": outcome})
    gone = OrderRecord(order=order("old"), status="cancelled", finished_at=1e9)
    depot.redis.hset(keys.order("old"), "record", gone.model_dump_json())

    def rows(text):
        return {row["id"]: row for row in csv.DictReader(io.StringIO(text))}

    assert antroute("export", tmp_path / "history.csv").status == 0
    whole = rows((tmp_path / "history.csv").read_text(encoding="utf-8"))
    assert [whole["'=done"][name] for name in ("status", "vehicle", "customer")] == ["delivered", "van", "'@Müller"]
    assert "open" not in whole and whole["old"]["finished_at"] == "2001-09-09T04:46:40+03:00"
    assert list(rows(ask(depot, depot.key, "GET", "/v1/history.csv?until=2001-09-09").text)) == ["old"]
    assert rows(ask(depot, depot.key, "GET", "/v1/history.csv?since=2001-09-10").text).keys() == whole.keys() - {"old"}

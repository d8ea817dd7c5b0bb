"""Prometheus metrics: this process's requests, and the whole depot as Redis has it."""

from collections.abc import Iterator, Mapping
from typing import get_args

from fastapi import APIRouter, Request, Response
from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from redis import RedisError

from antroute.dispatch.order_record import Status
from antroute.model.plan import LATE_AFTER_S
from antroute_intake.context import IntakeContext
from antroute_runtime.health import HealthReport, health_report

BUCKETS_S = (0.005, 0.02, 0.05, 0.2, 0.5, 2, 10)

router = APIRouter(tags=["depot"])


class MetricsResponse(Response):
    media_type = "text/plain; version=0.0.4; charset=utf-8"


@router.get("/metrics", response_class=MetricsResponse)
def get_metrics(request: Request) -> MetricsResponse:
    """In Prometheus's text format. It answers while Redis is away too, with `antroute_store_up` at 0."""
    return MetricsResponse(generate_latest(request.app.state.metrics.registry))


class Metrics(Collector):
    def __init__(self, context: IntakeContext) -> None:
        self._context, self.registry = context, CollectorRegistry()
        self._requests = Counter("antroute_requests", "Requests answered.", ["route", "status"], registry=self.registry)
        self._times = Histogram(
            "antroute_request_seconds", "Time to answer.", ["route"], buckets=BUCKETS_S, registry=self.registry
        )
        ProcessCollector(registry=self.registry)
        self.registry.register(self)

    def count(self, route: str, code: int, seconds: float) -> None:
        """A route goes by its name, since a path may hold a private link."""
        self._requests.labels(route, code).inc()
        self._times.labels(route).observe(seconds)

    def collect(self) -> Iterator[GaugeMetricFamily]:
        try:
            health = health_report(self._context.redis, self._context.reader, self._context.settings)
        except RedisError:
            health = None
        yield _gauge("store_up", "1 if Redis answers and takes writes.", bool(health and not health.write_refusal))
        yield _gauge("open_orders_limit", "The most open orders.", self._context.settings.limits.open_orders)
        if health:
            yield from _of_services(health)
            yield from _of_dispatch(health)


def _of_services(health: HealthReport) -> Iterator[GaugeMetricFamily]:
    yield _gauges("services", "Live processes.", "service", health.services)
    yield _gauge("store_bytes", "Redis's memory.", health.server["used_memory"])
    yield _gauge("backlog", "Messages that wait for the scheduler.", health.backlog)
    yield _gauge("backlog_seconds", "How long the oldest has waited.", health.backlog_s)
    yield _gauge("producer_backlog", "Entries that wait in the producers' stream.", health.producers)
    yield _gauge("set_aside", "Messages set aside within the last hour.", health.set_aside)
    yield _gauge("undeliverable", "Notices given up within the last hour.", health.undeliverable)
    yield _gauges("notices_waiting", "Notices that wait for a receiver.", "receiver", health.notices)


def _of_dispatch(health: HealthReport) -> Iterator[GaugeMetricFamily]:
    depot, statuses, duties = health.depot, health.statuses, health.duties
    late = sum(not record.finished and record.late_s > LATE_AFTER_S for record in depot.orders.values())
    by_status = {status: statuses[status] for status in get_args(Status)}
    yield _gauges("orders", "Orders that are open, or finished within the last hour.", "status", by_status)
    yield _gauge("open_orders", "Orders that are not finished.", health.open_orders)
    yield _gauge("late_orders", "Open orders that are expected late.", late)
    yield _gauges("vehicles", "Vehicles.", "duty", {duty: duties[duty] for duty in ("on", "off", "broken_down")})
    yield _gauge("interval", "The present interval's number.", depot.interval)
    yield _gauge("plan_cost", "The cost of the plan.", sum(courier.cost.total for courier in depot.couriers.values()))
    yield _gauge("travel_estimated", "1 while some travel is an estimate.", depot.estimated)
    yield _gauges("today", "The local day's totals.", "total", depot.totals.model_dump(exclude={"day"}))


def _gauge(name: str, meaning: str, value: float) -> GaugeMetricFamily:
    return GaugeMetricFamily(f"antroute_{name}", meaning, float(value))


def _gauges(name: str, meaning: str, label: str, values: Mapping[str, float]) -> GaugeMetricFamily:
    family = GaugeMetricFamily(f"antroute_{name}", meaning, labels=[label])
    for labelled, value in values.items():
        family.add_metric([labelled], value)
    return family

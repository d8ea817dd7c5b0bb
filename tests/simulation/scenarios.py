"""Days that go wrong. Each is played in the simulator, and through the API of a real depot.

Order `a` is ready at minute 10, is picked up by v1 then, and is due 10 km away at minute 20.
"""

from collections.abc import Callable
from typing import NamedTuple

from tests.builders import order, problem, stop, vehicle


class Scenario(NamedTuple):
    events: list
    holds: Callable
    """Of the order's final record, and what each vehicle did as (kind, x, minute)."""


def at(minute, type, **fields):
    return {"at": minute * 60, "type": type, **fields}


def tap(minute, outcome, key="a", **fields):
    return at(minute, "stop_reported", vehicle="v1", outcome=outcome, order=key, **fields)


def day_of(scenario):
    orders = [order("a", stop(10, opens=20, closes=22), stop(0, opens=10), placed_at=0)]
    return problem(orders, [vehicle(), vehicle("v2", hire_cost=100)], events=scenario.events)


def served(did, kind, vehicle="v1"):
    return [(x, minute) for each, x, minute in did.get(vehicle, []) if each == kind]


def delivered(record, did, x=10, after=20, by="v1"):
    ((where, when),) = served(did, "delivery", by)
    return record.status == "delivered" and record.vehicle == by and where == x and when >= after


SCENARIOS = {
    "cancelled before pickup": Scenario(
        [at(2, "order_cancelled", order="a")], lambda record, did: record.status == "cancelled" and not did
    ),
    "cancelled after pickup": Scenario(
        [at(15, "order_cancelled", order="a")],
        lambda record, did: record.status == "cancelled" and [x for x, _ in served(did, "delivery")] == [0],
    ),
    "changed before pickup": Scenario(
        [at(2, "order_changed", order="a", changes={"delivery": {"x": -7}})],
        lambda record, did: delivered(record, did, x=-7),
    ),
    "changed after pickup": Scenario(
        [at(15, "order_changed", order="a", changes={"delivery": {"x": 14}})],
        lambda record, did: delivered(record, did, x=14, after=24) and record.late_s > 0,
    ),
    "the kitchen runs late": Scenario(
        [at(5, "order_changed", order="a", changes={"pickup": {"earliest": 1800}})],
        lambda record, did: delivered(record, did, after=40) and record.late_s >= 18 * 60,
    ),
    "the courier is late": Scenario(
        [at(15, "courier_held_up", vehicle="v1", seconds=900)],
        lambda record, did: delivered(record, did, after=35) and record.late_s >= 13 * 60,
    ),
    "a stop out of order": Scenario(
        [
            at(1, "order_placed", order=order("b", stop(12, opens=60, closes=90), stop(0, opens=40), placed_at=60)),
            tap(2, "picked_up", "b"),
        ],
        lambda record, did: record.status == "delivered" and [x for x, _ in served(did, "delivery")] == [10, 12],
    ),
    "a report made twice": Scenario([tap(15, "picked_up"), tap(40, "delivered")], delivered),
    "a wrong tap taken back": Scenario([tap(15, "delivered"), tap(15, "delivered", undo=True)], delivered),
    "a delivery fails and is retried": Scenario(
        [at(0, "nobody_home", order="a")], lambda record, did: delivered(record, did, after=30)
    ),
    "a delivery fails twice and is returned": Scenario(
        [at(0, "nobody_home", order="a")] * 2,
        lambda record, did: record.status == "failed" and [x for x, _ in served(did, "delivery")] == [0],
    ),
    "a courier leaves and another joins": Scenario(
        [at(2, "vehicle_set", vehicle=vehicle("v3")), at(3, "vehicle_left", vehicle="v1")],
        lambda record, did: delivered(record, did, by="v3"),
    ),
    "a breakdown with goods aboard": Scenario(
        [at(16, "vehicle_broke_down", vehicle="v1")],
        lambda record, did: delivered(record, did, after=26, by="v2") and 1 < served(did, "pickup", "v2")[0][0] <= 6,
    ),
    "a pin": Scenario(
        [at(2, "order_changed", order="a", changes={"pinned_to": "v2"})],
        lambda record, did: delivered(record, did, by="v2"),
    ),
    "heavy traffic": Scenario(
        [at(2, "traffic_set", factor=3)], lambda record, did: delivered(record, did, after=40) and record.late_s > 0
    ),
}


def summary(trace):
    return {key: [(each.kind, each.x, each.start / 60) for each in done] for key, done in trace.items()}

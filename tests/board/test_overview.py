import time

import pytest
from pydantic import ValidationError

from antroute.dispatch.courier import Courier
from antroute.dispatch.learning.learnt import Learnt
from antroute.dispatch.order_record import OrderRecord
from antroute.dispatch.state import DispatchState, Totals
from antroute.model.plan import PlannedStop
from antroute.model.vehicle import VehicleState
from antroute_board.attention import concern
from antroute_board.overview import overview
from antroute_settings.board import BoardSettings
from tests.board.visitors import dispatcher, new_courier, new_order
from tests.builders import order, stop, vehicle

DUE_AT_3600 = order("a", stop(1, closes=60))


@pytest.mark.parametrize(
    ("record", "now", "expected"),
    [
        ({"eta": 3000}, 0, None),
        ({"eta": 3590}, 0, ("at_risk", "under 1 min to spare")),
        ({"eta": 3900}, 0, ("late", "expected 5 min after its window closes")),
        ({"eta": 3000}, 4200, ("late", "its window closed 10 min ago")),
        ({"eta": 3000, "reason": "the delivery failed"}, 0, ("at_risk", "the delivery failed")),
        ({"status": "unserved", "reason": "too heavy"}, 0, ("unserved", "too heavy")),
        ({"status": "needs_location", "reason": "no coordinates"}, 0, ("needs_location", "no coordinates")),
        ({"status": "delivered", "eta": 3900}, 4200, None),
    ],
)
def test_an_order_needs_attention_with_a_reason(record, now, expected):
    assert (
        concern(OrderRecord(order=DUE_AT_3600, **{"status": "assigned"} | record), None, now, 45, Learnt()) == expected
    )


def test_an_overdue_courier_puts_its_orders_at_risk():
    heading = PlannedStop(kind="pickup", order="a", set_off=0, arrive=60, start=60, finish=60)
    courier = Courier(vehicle=vehicle(), state=VehicleState(at=stop(0), free_at=0), heading=heading)
    record = OrderRecord(order=DUE_AT_3600, status="assigned", eta=3000)
    assert concern(record, courier, 120, 45, Learnt()) is None
    assert concern(record, courier, 660, 45, Learnt()) == ("at_risk", "v1 is 10 min overdue at a stop")


def test_the_figures_of_yesterday_are_not_shown_as_todays():
    depot = DispatchState(totals=Totals(day="1970-01-01", delivered=3))
    assert [overview(depot, now, 45)["today"]["delivered"] for now in (100, 90_000)] == [3, 0]


def test_the_depot_is_sent_again_only_when_it_has_changed(depot):
    session, (courier, _) = dispatcher(depot), new_courier(depot)

    def state(seen):
        return session.get(f"{depot.url}/board/state", params={"seen": seen}).json()

    first = state("")
    again = state(first["version"])
    assert ("depot" in again) == (again["version"] != first["version"])
    assert abs(again["time"]["now"] - time.time()) < 60 and again["health"]["services"]["scheduler"] == 1
    added = new_order(depot, courier)
    assert added in [order["id"] for order in state(again["version"])["depot"]["orders"]]


@pytest.mark.parametrize(
    "fields",
    [
        {"tile_url": "https://tiles.example.org/map.png"},
        {"tile_url": "https://tiles.example.org;script-src/{z}/{x}/{y}.png"},
        {"navigation_url": "javascript:go({lat},{lon})"},
        {"public_url": "depot.example.org"},
    ],
)
def test_a_bad_address_in_the_settings_is_refused(fields):
    with pytest.raises(ValidationError, match=next(iter(fields))):
        BoardSettings(**fields)

from antroute.model.events import OrderPlaced
from tests.builders import order, stop, vehicle
from tests.dispatch.desk import Desk

EAST = order("east", stop(10, opens=10, closes=12))
WEST = order("west", stop(-10, opens=10, closes=20))


def ask(desk, asked):
    return desk.cycle.quote(desk.depot, asked, desk.now)


def test_a_quote_gives_the_courier_the_time_and_the_added_cost():
    answer = ask(Desk(vehicle(hire_cost=7)), EAST)
    assert (answer.servable, answer.vehicle, answer.eta, answer.added_km, answer.added_cost) == (
        True,
        "v1",
        600,
        20,
        27,
    )


def test_a_quote_that_cannot_be_met_offers_a_window_that_can():
    desk = Desk().place(EAST)
    answer = ask(desk, WEST)
    assert (answer.servable, answer.offer.earliest / 60, answer.offer.latest / 60) == (False, 25, 35)
    assert ask(desk, WEST.but(delivery=WEST.delivery.but(**dict(answer.offer)))).servable


def test_a_quote_that_no_window_would_help_says_why():
    answer = ask(Desk(vehicle(capacity=1)), order("big", stop(1, closes=50), load=2))
    assert (answer.servable, answer.offer) == (False, None)
    assert "its load is more" in answer.reason


def test_without_a_limit_every_order_is_accepted_and_says_if_it_is_late():
    desk = Desk().place(EAST, WEST)
    assert (desk["west"].status, desk["west"].late_s, desk["east"].late_s) == ("assigned", 600, 0)


def test_with_a_limit_an_order_accepted_a_moment_earlier_counts():
    desk = Desk(refuse_late_s=300)
    for each in (EAST, WEST):
        desk.depot = desk.cycle.apply(desk.depot, OrderPlaced(at=0, order=each), 0)
    desk.at(0)
    assert (desk["east"].status, desk["west"].status) == ("assigned", "refused")
    assert "late" in desk["west"].reason
    assert desk["west"].offer.latest == 35 * 60


def test_lateness_within_the_limit_is_accepted():
    assert Desk(refuse_late_s=600).place(EAST, WEST)["west"].status == "assigned"


def test_hard_windows_allow_no_lateness_whatever_the_limit():
    desk = Desk(refuse_late_s=3600, rules={"hard_windows": True}).place(EAST, WEST)
    assert (desk["east"].status, desk["west"].status) == ("assigned", "refused")

"""What is learnt, through the store, the API and the courier's page."""

import json

import pytest
from fastapi import Response

from antroute.model.order import Order
from antroute_board.courier import courier_state
from antroute_intake.learning import Switch, get_learning, reset_learning, switch_learning
from antroute_messaging.inbox import Placer
from tests.evening.evenings import deliver, evening
from tests.stepped import MINUTE, near


@pytest.fixture
def slow(store):
    """Two km take nine minutes, where the settings say six. The first two such taps teach nothing."""
    live = evening(store, "ann")
    for number in range(7):
        deliver(live, "ann", f"o{number}", near(2 * (-1) ** number), minutes=9).wait(20 * MINUTE).settle()
    return live


def quoted_minutes(live):
    return (live.quote(near(0, 2)).eta - live.now) / 60


def test_it_outlasts_a_restart_and_a_restore(slow):
    learnt = slow.depot.learnt
    assert slow.restart().settle().depot.learnt.estimates == slow.restore(0).settle().depot.learnt.estimates
    assert slow.depot.learnt.estimates == learnt.estimates and quoted_minutes(slow) == pytest.approx(9, abs=0.5)


def test_it_is_shown_beside_how_true_the_etas_were(slow):
    learning = get_learning(slow.intake)
    (courier,), (day,) = learning.couriers, learning.first_etas
    assert (courier.name, courier.seen, day.deliveries) == ("ann", 5, 7) and courier.pace > 1.2
    assert 3 * 3 < 7 * day.mean_error_minutes < 4 * 3  # three whole misses, and less than another in the rest


def test_it_can_be_switched_off_and_forgotten(slow):
    switch_learning(Switch(is_on=False), slow.intake, Response(), 0)
    assert quoted_minutes(slow.settle().restart()) == pytest.approx(6, abs=0.05)
    switch_learning(Switch(is_on=True), slow.intake, Response(), 0)
    assert quoted_minutes(slow.settle()) > 8
    reset_learning(slow.intake, Response(), 0)
    assert quoted_minutes(slow.settle().restart()) == pytest.approx(6, abs=0.05) and not slow.depot.learnt.estimates


def test_a_feed_is_told_a_range_in_whole_minutes_and_no_first_eta(slow):
    slow.intake.place(Order(id="fed", delivery=near(1.234)), slow.now, placer=Placer(owner="till"))
    view = slow.settle().intake.view("fed", feed="till")
    assert view.first_eta is None and view.eta_range.earliest % 60 == view.eta_range.latest % 60 == 0
    assert view.eta_range.earliest <= view.eta <= view.eta_range.latest


def test_a_couriers_page_has_only_what_is_firm(store):
    def page():
        state = json.loads(courier_state("ann", live.board).body)
        return [each.get("order") for each in state["stops"]], state.get("next_at")

    live = evening(store, "ann")
    ready = live.now + 20 * MINUTE
    live.place("a", near(2), pickup={"earliest": ready}).settle()
    assert page() == ([], pytest.approx(ready)) and not live.intake.view("a").firm
    live.wait(18.5 * MINUTE).settle()
    assert page() == (["a", "a", None], None) and live.intake.view("a").firm

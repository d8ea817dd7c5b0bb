import pytest

from tests.board.visitors import PHONE, api, new_courier, new_order, no_signal, open_page, press, shows, tap
from tests.depots import eventually

pytestmark = pytest.mark.browser


def becomes(depot, page, order, status):
    assert eventually(lambda: page.wait_for_timeout(50) or api(depot, "GET", f"/orders/{order}")["status"] == status)


def test_pickups_at_one_place_are_one_checklist(browser, depot):
    courier, link = new_courier(depot)
    first, *others = (new_order(depot, courier) for _ in range(3))
    page = open_page(browser, link, PHONE)
    shows(page.locator("#next"), "Pick up 3 orders")
    page.get_by_label(first).check()
    tap(page, "Picked up 1 of 3")
    becomes(depot, page, first, "picked_up")
    assert [api(depot, "GET", f"/orders/{order}")["status"] for order in others] == ["assigned"] * 2
    assert page.errors == []


def test_a_failure_is_reported_with_its_cause_and_can_be_undone(browser, depot):
    courier, link = new_courier(depot)
    order = new_order(depot, courier)
    page = open_page(browser, link, PHONE)
    tap(page, "Picked up")
    tap(page, "Could not deliver")
    tap(page, "Take it back to the depot")
    shows(page.locator("#next"), f"Take {order} back")
    assert api(depot, "GET", f"/orders/{order}")["reason"] == "the delivery failed: nobody home"
    tap(page, f"Undo: could not deliver {order}")
    becomes(depot, page, order, "picked_up")
    shows(page.locator("#next"), f"Deliver {order}")
    assert page.errors == []


def test_taps_without_signal_outlive_a_reload_and_count_once(browser, depot):
    courier, link = new_courier(depot)
    order = new_order(depot, courier)
    before = api(depot, "GET", "/status")["today"]["delivered"]
    page = open_page(browser, link, PHONE)
    shows(page.locator("#next"), f"Pick up {order}")
    page.evaluate("navigator.serviceWorker.ready.then(() => true)")
    with no_signal(depot):
        for name in ("Picked up", "Delivered", f"Undo: delivered {order}", "Delivered"):
            tap(page, name)
        page.reload()
        shows(page.locator("#signal"), "4 taps saved")
        shows(page.locator("#undo"), f"delivered {order}")
        assert page.locator("#notices").inner_text() == ""
    assert eventually(lambda: page.locator("#signal").inner_text() == "")
    assert api(depot, "GET", f"/orders/{order}")["status"] == "delivered"
    assert api(depot, "GET", "/status")["today"]["delivered"] == before + 1


def test_a_double_tap_does_not_deliver_what_it_picks_up(browser, depot):
    courier, link = new_courier(depot)
    order = new_order(depot, courier)
    page = open_page(browser, link, PHONE)
    shows(page.locator("#next"), f"Pick up {order}")
    page.evaluate("[1, 2].forEach(() => document.querySelector('.big').click())")
    shows(page.locator("#undo"), f"picked up {order}")


def test_a_changed_route_is_announced_until_it_is_seen(browser, depot):
    courier, link = new_courier(depot)
    old = new_order(depot, courier)
    page = open_page(browser, link, PHONE)
    shows(page.locator("#next"), old)
    new = new_order(depot, courier)
    api(depot, "DELETE", f"/orders/{old}")
    page.reload()
    shows(page.locator("#notices"), f"New: {new}No longer yours: {old}")
    press(page, "Got it")
    assert page.locator("#notices").inner_text() == "" and page.errors == []


def test_revoking_a_link_clears_the_phone(browser, depot):
    courier, link = new_courier(depot)
    order = new_order(depot, courier)
    page = open_page(browser, link, PHONE)
    shows(page.locator("#next"), order)
    api(depot, "DELETE", f"/vehicles/{courier}/link")
    shows(page.locator("h1"), "no longer works")
    assert page.evaluate("localStorage.length") == 0

import time

import pytest

from tests.board.visitors import (
    MARKUP,
    NO_PUSH_SERVICE,
    PHONE,
    api,
    link_of,
    new_courier,
    new_order,
    no_signal,
    open_page,
    press,
    shows,
    stranger,
    tap,
)
from tests.depots import eventually
from tests.stubs import PushStub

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
    assert page.locator("#notices").inner_text() == ""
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


@pytest.mark.parametrize("kind", ["signature", "name"])
def test_proof_is_asked_for_as_the_depot_chooses(browser, depot, kind):
    courier, link = new_courier(depot)
    order = new_order(depot, courier)
    api(depot, "PATCH", "/settings", {"proof": kind})
    try:
        page = open_page(browser, link, PHONE)
        tap(page, "Picked up"), tap(page, "Delivered"), tap(page, "Cancel"), tap(page, "Delivered")
        assert page.get_by_role("button", name="Done").is_disabled()
        if kind == "name":
            page.get_by_label("Who took it?").fill(MARKUP)
        else:
            page.locator("canvas.signature").drag_to(
                page.locator("canvas.signature"), target_position={"x": 20, "y": 20}
            )
        tap(page, "Done")
    finally:
        api(depot, "PATCH", "/settings", {"proof": None})
    proof = eventually(lambda: page.wait_for_timeout(50) or api(depot, "GET", f"/orders/{order}/activity")["proof"])
    assert (proof["kind"], proof["name"], proof["has_picture"]) == (
        kind,
        *((MARKUP, False) if kind == "name" else (None, True)),
    )
    _, other = new_courier(depot)
    assert stranger().post(f"{other}proofs", json={"order": order, "kind": "name", "name": "x"}).status_code == 403


def test_the_position_is_shared_on_duty_and_shows_the_courier_to_its_next_customer(browser, depot):
    courier, link = new_courier(depot)
    order = new_order(depot, courier, {"lat": 60.18})
    api(depot, "POST", f"/vehicles/{courier}/reports", {"order": order, "outcome": "picked_up"})
    customer = open_page(browser, link_of(depot, "orders", order), PHONE, locale="fr-FR")
    shows(customer.locator("h1"), "prochain arrêt")
    assert customer.locator("#way").is_hidden()
    here = {"latitude": 60.1745, "longitude": 24.9384, "accuracy": 10}
    page = open_page(browser, link, PHONE, geolocation=here, permissions=["geolocation"])
    shows(page.locator("#phone"), "The depot sees your position")
    shows(customer.locator("#way"), "Votre livreur")
    tap(page, "Delivered"), tap(page, "Go off duty"), tap(page.get_by_role("dialog"), "Go off duty")
    shows(customer.locator("h1"), "a été livrée")
    assert customer.locator("#way").is_hidden() and "your position" not in page.locator("#phone").inner_text()
    eventually(lambda: page.wait_for_timeout(50) or api(depot, "GET", f"/vehicles/{courier}")["duty"] == "off")
    answer = stranger().post(f"{link}position", json={"lat": 60.18, "lon": 24.94, "at": time.time()}).json()
    assert answer == {"dropped": "the courier is off duty"} and page.errors == customer.errors == []


def test_a_break_with_no_signal_shows_at_once_in_the_phones_language_and_is_told_later(browser, depot):
    courier, link = new_courier(depot)
    page = open_page(browser, link, PHONE, locale="pt-BR")
    shows(page.locator("#next"), "Sem paragens")
    page.evaluate("navigator.serviceWorker.ready.then(() => true)")
    with no_signal(depot):
        page.reload()
        tap(page, "Fazer uma pausa"), tap(page, "30 min")
        shows(page.locator("#next"), "Terminar a pausa")
    eventually(lambda: page.locator("#signal").inner_text() == "")
    (rest,) = eventually(lambda: api(depot, "GET", f"/vehicles/{courier}")["route"]["stops"])
    assert (rest["kind"], rest["service_s"]) == ("break", 1800)
    api(depot, "DELETE", f"/vehicles/{courier}/link")
    shows(page.locator("h1"), "já não funciona")


def test_the_page_subscribes_to_push_and_its_worker_shows_what_comes(browser, depot):
    """The browser's own call to its push service is replaced, and the message is handed to the worker directly."""
    with PushStub() as push:
        (_, link), subscription = new_courier(depot), push.subscription | {"endpoint": f"{NO_PUSH_SERVICE}/1"}
    page = open_page(browser, link, PHONE, permissions=["notifications"])
    page.evaluate("answer => { PushManager.prototype.subscribe = async () => ({toJSON: () => answer}) }", subscription)
    press(page, "Notify me of new work")
    shows(page.locator("#phone"), "You are notified of new work")
    assert stranger().get(f"{link}push").json()["endpoint"] == subscription["endpoint"]
    tools, registrations = page.context.new_cdp_session(page), []
    tools.on("ServiceWorker.workerRegistrationUpdated", lambda event: registrations.extend(event["registrations"]))
    tools.send("ServiceWorker.enable")
    shown = "navigator.serviceWorker.ready.then((r) => r.getNotifications()).then((all) => all.map((n) => n.body))"
    message = {"origin": depot.url, "data": '{"title": "New work", "body": "New: 7"}'}

    def deliver():
        """A worker that is still being installed drops the message, so it is sent until it shows."""
        page.wait_for_timeout(200)
        for worker in {each["registrationId"] for each in registrations if each["scopeURL"] == link}:
            tools.send("ServiceWorker.deliverPushMessage", message | {"registrationId": worker})
        page.wait_for_timeout(200)
        return page.evaluate(shown)

    assert set(eventually(deliver)) == {"New: 7"}


def test_over_plain_http_the_page_says_what_it_cannot_do(browser, depot):
    page = open_page(browser, "about:blank", PHONE)
    page.add_init_script("Object.defineProperty(window, 'isSecureContext', {value: false})")
    page.goto(new_courier(depot)[1])
    shows(page.locator("#phone"), "need HTTPS")

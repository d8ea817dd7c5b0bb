"""What a dispatcher does on an evening, beyond its straight path. Each test has a depot of its own making."""

import itertools
import time
from datetime import UTC, datetime

import pytest

from antroute_storage.clock import Clock
from tests.board.visitors import (
    MARKUP,
    NO_TILES,
    TABLET,
    api,
    link_of,
    new_courier,
    new_order,
    open_board,
    open_page,
    press,
    row,
    shows,
    tap,
)
from tests.depots import KITCHEN, client_of, eventually, running_depot

pytestmark = pytest.mark.browser


@pytest.fixture
def depot(tmp_path):
    with running_depot(tmp_path, board=NO_TILES, rules={"depot": KITCHEN}, business={"currency": "SEK"}) as running:
        yield running


def order_of(depot, key):
    return api(depot, "GET", f"/orders/{key}")["order"]


def test_a_dispatcher_does_for_a_courier_all_that_it_can(browser, depot):
    courier, link = new_courier(depot)
    order, board, phone = new_order(depot, courier, collect=10), open_board(browser, depot), open_page(browser, link)
    panel = board.locator("#panel")
    row(board, order).click()
    for button, status in (
        ("Picked up", "On its way"),
        ("Could not deliver", "On its way"),
        ("Bring it back", "Going back"),
        ("Undo: could not deliver", "On its way"),
        ("Delivered", "Delivered"),
    ):
        press(board, button)
        shows(panel, f"Status{status}")
    board.get_by_label("Cash taken").fill("12,5")
    press(board, "Correct")
    shows(panel, "changed cash")
    assert api(depot, "GET", "/closing")["total"]["cash"] == 12.5
    board.locator(f'[data-key="row {courier}"]').click()
    press(board, "Break")
    for button, on_board, on_phone in (
        ("15 min", "On a break until", "End the break"),
        ("End the break", "Break", "Take a break"),
        ("Breakdown", "Broken down", "broken down"),
        ("Put on duty", "Free", "Go off duty"),
        ("Take off duty", "Off duty", "You are off duty"),
    ):
        press(board, button)
        shows(panel, on_board), shows(phone.locator("main"), on_phone)
    assert board.errors == phone.errors == []


def test_attention_comes_worst_first_and_chimes(browser, depot):
    (silent, _), (busy, _), now = new_courier(depot), new_courier(depot), time.time()
    board = open_board(browser, depot)
    board.evaluate(
        "window.notes = 0; OscillatorNode.prototype.start = () => notes++; OscillatorNode.prototype.stop = () => {}; 0"
    )
    board.get_by_label("Sound").check()
    new_order(depot, silent, {"latest": now + 9000})
    later = {"earliest": now + 3000}
    new_order(depot, busy, {"latest": now + 2900}, pickup=later, reference="little")
    new_order(depot, busy, {"lat": 60.2, "latest": now + 600}, pickup=later, reference="much")
    client_of(depot).request(
        "POST", f"/v1/vehicles/{busy}/reports?wait_s=0", json={"order": MARKUP, "outcome": "failed"}
    )
    Clock(depot.redis).hold(now + 600, speed=1)
    shows(board.locator("#list"), "Silent")
    shows(board.locator("#list"), "Set aside")
    assert board.locator(".row .line b").all_inner_texts()[:4] == [silent, "much", "little", "Message"]
    assert board.evaluate("notes") > 2
    row(board, "Message").click()
    shows(board.locator("#panel pre"), MARKUP)
    press(board, "Dismiss")
    eventually(lambda: not row(board, "Message").count())
    assert api(depot, "GET", "/set-aside") == [] and board.errors == []


def test_a_moved_pin_leaves_its_address_and_the_map_comes_back_from_afar(browser, depot):
    order = new_order(depot, new_courier(depot)[0], {"address": "Old Street 1"}, pickup={"earliest": time.time() + 900})
    board = open_board(browser, depot)
    scale = board.locator(".leaflet-control-scale-line")
    row(board, order).click()

    def move(place, keep=None):
        press(board, "Move the pin")
        board.get_by_label("Location").fill(place)
        board.get_by_label("Location").blur()
        keep and press(board, keep)
        press(board, "Save")
        shows(board.locator("#panel"), "Status")
        return order_of(depot, order)["delivery"]["address"]

    assert move("60.1751, 24.9451") == move("60.18, 24.95", "It is still Old Street 1") == "Old Street 1"
    assert move("40, 20") is None
    shows(board.locator("#panel"), "outside the service area")
    shows(scale, "00 km")
    press(board, "Close")
    shows(scale, "00 m")
    assert board.errors == []


def test_editing_changes_only_what_was_edited(browser, depot):
    now = round(time.time())
    windows = [{"earliest": now + opens, "latest": now + opens + 900} for opens in (1800, 9000)]
    fields = {"items": [{"name": "7 Up\nno ice"}], "load": [1, 2], "phone": "+358 (0)40 123 4567", "customer": "Before"}
    order = new_order(depot, new_courier(depot)[0], {"latest": None, "windows": windows}, **fields)
    before, board = order_of(depot, order), open_board(browser, depot)
    for typed, found in (("0401234567", 1), ("+358401234567", 1), ("123-45", 1), ("0409", 0), ("", 1)):
        board.get_by_label("Search").fill(typed)
        assert row(board, order).count() == found
    row(board, order).click()
    press(board, "Edit")
    api(depot, "PATCH", f"/orders/{order}", {"email": "meanwhile@example.org"})
    board.get_by_label("Customer", exact=True).fill("")
    board.get_by_label("Cash to collect, SEK").fill("lots")
    press(board, "Save")
    shows(board.locator("#panel"), "is not an amount")
    board.get_by_label("Cash to collect").fill("99")
    press(board, "Save")
    shows(board.locator("#panel"), "Cashkr")
    assert order_of(depot, order) == before | {"customer": None, "collect": 99, "email": "meanwhile@example.org"}


def test_badges_stand_apart_at_the_depot_keep_their_colours_and_a_chosen_row_comes_into_view(browser, depot):
    couriers = [new_courier(depot, name=f"Rider {20 - number}") for number in range(20)]
    order = new_order(depot, couriers[0][0], pickup={"earliest": time.time() + 900})
    for key, _ in couriers[1:]:
        new_order(depot, key, pickup={"earliest": time.time() + 600})
    board, colour = open_board(browser, depot), "e => getComputedStyle(e).backgroundColor"
    boxes = [each.bounding_box() for each in board.locator("#map .badge, #map .depot").all()]
    gaps = [abs(complex(a["x"] - b["x"], a["y"] - b["y"])) for a, b in itertools.combinations(boxes, 2)]
    assert len(boxes) == 21 and min(gaps) >= 24
    row(board, order).click()
    chosen, frame = board.locator('.who[aria-pressed="true"]'), board.locator("#timeline").bounding_box()
    assert frame["y"] < chosen.bounding_box()["y"] < frame["y"] + frame["height"] - 30
    on_board = chosen.locator(".badge").evaluate(colour)
    assert open_page(browser, couriers[0][1]).locator(".badge").evaluate(colour) == on_board
    for name in ("rota", "closing"):
        Clock(depot.redis).hold(time.time() + 120, speed=1)
        board.goto(f"{depot.url}/{name}")
        assert board.locator(".name", has_text="Rider 20").locator(".badge").evaluate(colour) == on_board


def test_the_rota_the_opening_hours_and_an_erasure_from_their_pages(browser, depot):
    courier, _ = new_courier(depot, name=MARKUP)
    order = new_order(depot, courier, phone="040 123 4567", customer="Somebody")
    for key in (order, new_order(depot, courier, phone="0401234567")):
        api(depot, "DELETE", f"/orders/{key}")
    page = open_board(browser, depot)
    page.goto(f"{depot.url}/rota")
    page.get_by_label(f"{MARKUP}, Saturday").fill("11.30-14, 5-10pm")
    press(page, "Repeat"), press(page, "Save the rota")
    shows(page.locator("#toast"), "saved")
    rota = [tuple(each.values()) for each in api(depot, "GET", f"/vehicles/{courier}")["rota"]]
    assert rota == [(day, *times) for day in ("sat", "sun") for times in (("11:30", "14:00"), ("17:00", "22:00"))]
    page.goto(f"{depot.url}/settings")
    assert page.get_by_label("Currency Fixed").is_disabled()
    page.get_by_label("Opening hours, Friday").fill("17-1")
    page.get_by_label("Opening hours, Monday").fill("closed")
    page.get_by_label("Time zone").fill("Lisbon")
    press(page, "Save the settings")
    shows(page.locator("main"), "unknown time zone")
    page.get_by_label("Time zone").fill("Europe/Lisbon")
    press(page, "Save the settings")
    shows(page.locator("#toast"), "saved")
    assert api(depot, "GET", "/settings")["opening_hours"] == [{"day": "fri", "start": "17:00", "end": "01:00"}]
    page.get_by_label("Their phone").fill("+358401234567")
    press(page, "Find and erase")
    shows(page.locator("#toast"), "Erased the details of 2 orders")
    assert order_of(depot, order)["customer"] is None


def test_the_kitchen_is_told_of_changes_and_prints_only_the_slip(browser, depot):
    order = new_order(depot, new_courier(depot)[0], {"address": MARKUP}, items=[{"name": "Soup"}], collect=5)
    kitchen = open_page(browser, api(depot, "POST", "/kitchen/link")["url"], TABLET)
    shows(kitchen.locator("#cook"), "is here")
    api(depot, "PATCH", f"/orders/{order}", {"items": [{"name": "Stew"}]})
    tap(kitchen, "Changed. Tap once you have seen it.")
    kitchen.evaluate("window.print = () => {}; 0")
    press(kitchen, "Slip")
    kitchen.emulate_media(media="print")
    printed = kitchen.locator("body").inner_text()
    assert all(text in printed for text in (order, "Stew", MARKUP, "Collect kr")) and "To cook" not in printed
    kitchen.emulate_media(media="screen")
    api(depot, "DELETE", f"/orders/{order}")
    shows(kitchen.locator("#cook"), "Do not cook it")
    assert kitchen.errors == []


def test_an_edited_time_means_what_the_dispatcher_meant(browser, depot):
    Clock(depot.redis).hold(datetime(2040, 1, 10, 21, 40, tzinfo=UTC).timestamp(), speed=1)  # 23:40 in Helsinki
    api(depot, "PATCH", "/settings", {"prep_s": 600})
    order = new_order(depot, new_courier(depot)[0], {"latest": None}, customer="Zoë")
    board = open_board(browser, depot)
    board.get_by_label("Search").fill("zoe")
    row(board, order).click()
    panel = board.locator("#panel")

    def edit(values, then):
        if not panel.get_by_label("Day").count():
            press(board, "Edit")
            board.get_by_text("E-mail, number").click()
        for label, value in values.items():
            panel.get_by_label(label).fill(value)
        press(board, "Save")
        shows(panel, then)

    edit({"Deliver from": "00:30", "Deliver by": "00:15"}, "is before 00:30")
    edit({"Deliver by": "00:45"}, "Due00:30\u201300:45")
    edit({"Day": "2040-01-09"}, "That time has passed")
    edit({"Day": "2040-01-13", "Deliver from": "19:00", "Deliver by": "", "Ready at": "18:45"}, "Ready13 Jan 18:45")
    edit({"Day": "2040-01-14"}, "StatusScheduled")
    edit(
        {"Day": "2040-01-12", "Items": "0.5 l Wein\nTiramisu x3\n2x Cola\n1 \u00d7 7 Up", "Cash": "12.-"},
        "Due12 Jan 19:00",
    )
    stored = api(depot, "GET", f"/orders/{order}")
    assert (stored["status"], stored["late_s"], stored["order"]["collect"]) == ("scheduled", 0, 12)
    assert [tuple(item.values()) for item in stored["order"]["items"]] == [
        ("0.5 l Wein", 1),
        ("Tiramisu", 3),
        ("Cola", 2),
        ("7 Up", 1),
    ]


def test_everyone_is_told_of_a_breakdown_in_their_own_terms(browser, depot):
    (broken, _), mondays = new_courier(depot, name="Van 1"), [{"day": "mon", "start": "00:00", "end": "23:00"}]
    order = new_order(depot, broken)
    api(depot, "POST", f"/vehicles/{broken}/reports", {"order": order, "outcome": "picked_up"})
    api(depot, "POST", f"/vehicles/{broken}/breakdown")
    api(depot, "PUT", f"/vehicles/{broken}/rota", {"hours": mondays})
    shows(open_page(browser, new_courier(depot)[1]).locator("#next"), "From Van 1, whose vehicle broke down")
    shows(open_page(browser, link_of(depot, "orders", order)).locator("h1"), "on its way")
    shows(row(board := open_board(browser, depot), "Van 1"), "gets no work until put on duty")
    row(board, order).click()
    shows(board.locator(".history"), "its courier broke down")
    assert not board.get_by_role("button", name="+10 min").count()

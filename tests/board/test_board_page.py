import threading
import time
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from antroute_storage.clock import Clock
from tests.board.rush import fill
from tests.board.visitors import (
    MARKUP,
    NO_TILES,
    PHONE,
    api,
    new_courier,
    new_order,
    open_board,
    open_page,
    press,
    row,
    shows,
)
from tests.depots import KITCHEN, eventually, running_depot

pytestmark = pytest.mark.browser


def test_from_an_empty_depot_to_a_delivery_that_everyone_sees(browser, tmp_path):
    with running_depot(tmp_path, workers=1, board=NO_TILES) as depot:
        board = open_board(browser, depot)
        press(board, "Place the depot")
        board.get_by_label("Location").fill("60.1699, 24.9384")
        press(board, "Save")
        press(board, "Add a courier")
        board.get_by_label("Name").fill(MARKUP)
        press(board, "Add courier")
        courier = open_page(browser, board.get_by_label("Courier\u2019s link").input_value(), PHONE)
        shows(courier.locator("#next"), "No stops right now")

        press(board, "Close")
        press(board, "Enter a first order")
        board.locator("#map").click(position={"x": 300, "y": 150})
        board.get_by_label("Notes for the courier").fill(MARKUP)
        press(board, "Get a quote")
        shows(board.locator("#panel"), f"{MARKUP} can deliver at")
        assert api(depot, "GET", "/orders") == []
        press(board, "Add order")
        press(board, "Show link")
        customer = open_page(browser, board.get_by_label("Customer\u2019s link").input_value(), PHONE)
        shows(customer.locator("main"), "Expected at")

        shows(courier.locator("#notices"), "Your route has changed")
        press(courier, "Picked up")
        shows(courier.locator("#next"), MARKUP)
        shows(customer.locator("h1"), "You are next")
        courier.wait_for_timeout(600)  # sooner would be taken for a slip of the finger
        press(courier, "Delivered")
        shows(customer.locator("h1"), "has been delivered")
        shows(board.locator("#panel"), "StatusDelivered")
        shows(board.locator("#figures"), "Delivered1")
        shows(board.locator("#verdict"), "Running")
        assert board.errors == courier.errors == customer.errors == []


def test_an_order_without_a_location_comes_first_and_is_mended_by_keyboard(browser, depot):
    courier, _ = new_courier(depot)
    new_order(depot, courier)
    lost = new_order(depot, courier, {"lat": None, "lon": None, "address": MARKUP})
    board = open_board(browser, depot)
    shows(board.locator("#list h2").first, "Needs attention")
    shows(row(board, lost), "has an address but no coordinates")
    board.keyboard.press("/")
    board.keyboard.type("onerror")
    for key in ("Tab", "Tab", "Tab", "Enter", "Tab", "Tab", "Tab", "Enter"):
        board.keyboard.press(key)
    board.keyboard.type("60.18, 24.95\n")
    shows(board.locator("#panel"), "To collect")
    board.keyboard.press("Escape")
    shows(board.locator(".row:focus"), lost)
    assert api(depot, "GET", f"/orders/{lost}")["order"]["delivery"]["lat"] == 60.18 and board.errors == []


def test_pinning_cancelling_and_taking_off_shift(browser, depot):
    (first, _), (second, _) = new_courier(depot), new_courier(depot)
    order = new_order(depot, first, id="50% #1?")
    board = open_board(browser, depot)
    row(board, order).click()
    board.get_by_label("Move to a courier").select_option(second)
    press(board, f"Move to {second}")
    shows(board.locator("#panel"), f"{second} (pinned)")
    press(board, "Cancel order")
    shows(board.locator("#panel"), "StatusCancelled")
    board.locator(f'[data-key="row {first}"]').click()
    for button, duty in (("Take off duty", "off"), ("Put on duty", "on")):
        press(board, button)
        shows(board.locator("#toast"), "takes no more" if duty == "off" else "is on duty")
        assert api(depot, "GET", f"/vehicles/{first}")["duty"] == duty
    assert board.errors == []


def test_a_spreadsheet_is_shown_before_it_is_imported(browser, depot):
    sheet = b"id,lat,lon\nsheet-1,60.17,24.95\nsheet-2,north,24.95\n"
    board = open_board(browser, depot)
    press(board, "Upload")
    board.get_by_label("Spreadsheet").set_input_files({"name": "a.csv", "mimeType": "text/csv", "buffer": sheet})
    shows(board.locator("#panel"), "Row 3, column B")
    assert "sheet-1" not in str(api(depot, "GET", "/orders"))
    press(board, "Import 1 order, and skip the bad rows")
    shows(board.locator("#list"), "sheet-1")
    api(depot, "DELETE", "/orders/sheet-1")
    assert board.errors == []


def test_a_plane_depot_keeps_its_own_clock_and_zone(browser, tmp_path):
    rules = {"timezone": "Asia/Kathmandu", "depot": {"x": 0, "y": 0}}
    with running_depot(tmp_path, board=NO_TILES, rules=rules) as depot:
        begins = datetime(2040, 1, 1, 18, 0, tzinfo=UTC).timestamp()
        Clock(depot.redis).hold(begins, 60)
        board = open_board(browser, depot)
        shows(board.locator("#clock"), "23:45")
        api(depot, "PUT", "/vehicles/v", {})
        board.keyboard.press("n")
        board.get_by_label("Location").fill("1, 2")
        board.get_by_label("Deliver by").fill("00:30")
        press(board, "Get a quote")
        press(board, "Add order")
        shows(board.locator("#panel"), "by 00:30")
        delivery = api(depot, "GET", "/orders")[0]["order"]["delivery"]
        assert (delivery["x"], delivery["y"], delivery["latest"]) == (1, 2, "2040-01-01T18:45:00+00:00")
        assert board.errors == []
    shows(board.locator("#alarm"), "does not answer")


def test_a_tile_server_is_told_the_origin_and_no_more(browser, tmp_path):
    referers = []

    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            referers.append(self.headers["Referer"])
            self.send_error(404)

    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        tiles = {"tile_url": f"http://127.0.0.1:{server.server_port}/{{z}}/{{x}}/{{y}}.png", "tile_attribution": MARKUP}
        with running_depot(tmp_path, board=tiles, rules={"depot": KITCHEN}) as depot:
            board = open_board(browser, depot)
            shows(board.locator("#map"), MARKUP)
            assert set(eventually(lambda: board.wait_for_timeout(50) or referers)) == {f"{depot.url}/"}
        server.shutdown()


def test_a_quote_that_would_be_late_offers_a_window(browser, depot):
    new_courier(depot)
    board = open_board(browser, depot)
    press(board, "New order")
    board.get_by_label("Location").fill("60.25, 24.95")
    board.get_by_label("Deliver by").fill(time.strftime("%H:%M", time.gmtime(time.time() + 120)))
    press(board, "Get a quote")
    board.get_by_role("button", name="instead").click()
    shows(board.locator("#panel"), "can deliver at")
    assert board.errors == []


def test_every_order_and_courier_of_a_crowd_can_be_reached(browser, tmp_path):
    with running_depot(tmp_path, board=NO_TILES, policy={"polish_iterations": 0}) as depot:
        fill(depot, 30, 130)
        board = open_board(browser, depot)
        assert board.locator(".row").count() < 130

        def scrolled_to_the_end():
            board.locator(".row").last.evaluate("row => row.scrollIntoView()")
            return board.locator(".row").count() == 130

        assert eventually(scrolled_to_the_end)
        last = board.locator(".rows > li").last
        last.scroll_into_view_if_needed()
        last.locator("i.delivery").first.click()
        shows(board.locator("#panel"), "v30 (pinned)")
        assert board.errors == []


def test_a_silent_courier_an_old_order_and_one_for_later_are_each_dealt_with(browser, tmp_path):
    with running_depot(tmp_path, board=NO_TILES) as depot:
        courier, link = new_courier(depot)
        now = time.time()
        new_order(depot, courier, reference=MARKUP)
        new_order(depot, courier, {"earliest": now + 86_400, "latest": now + 90_000}, reference="Tomorrow")
        old = new_order(depot, courier, {"latest": now - 86_400}, reference="Old")
        board, phone = open_board(browser, depot), open_page(browser, link, PHONE)
        board.locator(".row.day").click()
        shows(row(board, "Tomorrow"), "Scheduled")
        press(board, "Back to today")
        shows(phone.locator("#next"), f"Pick up {MARKUP}")
        row(board, "Old").click()
        press(board, "Send it now")
        eventually(lambda: api(depot, "GET", f"/orders/{old}")["status"] == "assigned")
        press(board, "Close")

        Clock(depot.redis).hold(now + 600, speed=1)
        shows(row(board, MARKUP), "has been silent for")
        press(phone, "I am here")
        eventually(lambda: phone.wait_for_timeout(50) or not api(depot, "GET", f"/vehicles/{courier}")["silent_since"])
        Clock(depot.redis).hold(now + 1200, speed=1)
        board.locator("#show-couriers").click()
        row(board, courier).click()
        press(board, "They have answered")
        eventually(lambda: not api(depot, "GET", f"/vehicles/{courier}")["silent_since"])
        api(depot, "POST", f"/vehicles/{courier}/reports", {"order": old, "outcome": "picked_up"})
        api(depot, "PATCH", f"/orders/{old}", {"delivery": {"earliest": now + 86_400, "latest": now + 90_000}})
        shows(phone.locator("#kept"), "OldTo deliver at")
        assert board.errors == phone.errors == []

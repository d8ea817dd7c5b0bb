"""One evening, through the screens alone. Only the clock and the signal are moved from outside."""

import csv
import io
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from PIL import Image

from antroute_storage.clock import Clock
from tests.board.visitors import (
    MARKUP,
    NO_TILES,
    PHONE,
    TABLET,
    no_signal,
    open_board,
    open_page,
    photo,
    press,
    row,
    shows,
    tap,
)
from tests.depots import eventually, running_depot

pytestmark = pytest.mark.browser
OPENS = datetime(2040, 6, 12, 18, tzinfo=ZoneInfo("Europe/Helsinki")).timestamp()
ITEMS = f"2 Margherita\n{MARKUP}"


def fill(page, values):
    for label, value in values.items():
        page.get_by_label(label).first.fill(value)


def go_to(page, name):
    page.get_by_role("link", name=name, exact=True).click()


def set_up(browser, depot):
    """Returns the board of a dispatcher with a login, and the kitchen's page."""
    owner = open_board(browser, depot)
    press(owner, "Place the depot")
    owner.get_by_label("Location").fill("60.1699, 24.9384")
    press(owner, "Save")
    shows(owner.locator("#zone"), "Helsinki")
    go_to(owner, "Settings")
    fill(owner, {"On slips": "Trattoria", "Pay per hour": "10", "Pay per delivery": "2,50"})
    owner.get_by_label("Proof of delivery").select_option("photo")
    press(owner, "Save the settings")
    shows(owner.locator("#toast"), "settings are saved")
    fill(owner, {"Dispatcher\u2019s name": "Desk 1", "Their password": "a long password"})
    press(owner, "Save the login")
    shows(owner.locator(".logins"), "Desk 1")
    press(owner, "Show the kitchen\u2019s link")
    kitchen = open_page(browser, owner.get_by_label("Kitchen\u2019s link").input_value(), TABLET)
    press(owner, "Sign out")
    fill(owner, {"Your name": "desk 1", "Password": "a long password"})
    press(owner, "Sign in")
    shows(owner.locator("#pages"), "Desk 1")
    return owner, kitchen


def add_courier(browser, board, name, **options):
    board.locator("#show-couriers").click()
    press(board, "Add courier")
    board.get_by_label("Name").fill(name)
    board.get_by_label("On duty from now").uncheck()
    press(board, "Add courier")
    link = board.get_by_label("Courier\u2019s link").input_value()
    shows(board.locator("#panel"), "Off duty")
    press(board, "Close")
    board.locator("#show-orders").click()
    return open_page(browser, link, PHONE, **options)


def add_order(board, reference, courier=None):
    board.get_by_text("E-mail, number").click()
    board.get_by_label("Ticket number").fill(reference)
    press(board, "Get a quote")
    press(board, "Add order")
    shows(board.locator("#panel-title"), f"Order {reference}")
    if courier:
        board.get_by_label("Move to a courier").select_option(label=courier)
        shows(board.get_by_role("list", name="What would change"), courier)
        press(board, f"Move to {courier}")
        shows(board.locator("#panel"), f"{courier} (pinned)")


def take_orders(board):
    press(board, "New order")
    fill(
        board, {"Phone": "040 123 4567", "Customer": MARKUP, "Address": "Example Street 1", "Location": "60.178, 24.95"}
    )
    fill(board, {"Notes for the courier": MARKUP, "Items": ITEMS})
    board.reload()
    assert board.get_by_label("Items").input_value() == ITEMS
    board.get_by_label("Cash to collect, EUR").fill("23,50")
    add_order(board, "11", "Bike 1")
    press(board, "Close")

    press(board, "New order")
    fill(board, {"Customer": "Customer 2", "Location": "60.162, 24.93", "Items": "Calzone", "Cash to collect": "9"})
    add_order(board, "12", "Bike 2")
    press(board, "Edit")
    fill(board, {"Items": "3 Calzone", "Cash to collect": "27"})
    press(board, "Save")
    shows(board.locator("#panel"), "Desk 1: changed items, cash")
    press(board, "Close")

    press(board, "New order")
    board.get_by_label("Phone").fill("+358 40 1234567")
    shows(board.locator("#panel"), "Filled in from this number")
    assert board.get_by_label("Address").first.input_value() == "Example Street 1"
    fill(board.locator("#panel"), {"Day": "2040-06-13", "Deliver from": "19:00", "Cash to collect": "100"})
    add_order(board, "13")
    shows(board.locator("#panel"), "Due13 Jun 19:00\u201319:15")
    press(board, "Close")
    assert not row(board, "13").count()
    board.get_by_label("Day", exact=True).fill("2040-06-13")
    shows(row(board, "13"), "Scheduled")
    press(board, "Back to today")


def test_an_evening_from_an_empty_depot_to_its_closing(browser, tmp_path):
    with running_depot(tmp_path, workers=1, board=NO_TILES) as depot:

        def at_minute(minute, *pages):
            Clock(depot.redis).hold(OPENS + 60 * minute, speed=1)
            for page in pages:
                shows(page.locator("#clock"), f"{18 + minute // 60}:{minute % 60:02}")

        at_minute(0)
        board, kitchen = set_up(browser, depot)
        first, second = add_courier(browser, board, "Bike 1"), add_courier(browser, board, "Bike 2", locale="de-AT")
        shows(board.locator("#figures"), "On duty0")
        press(first, "Go on duty")
        press(second, "Dienst beginnen")
        shows(board.locator("#figures"), "On duty2")
        take_orders(board)

        tickets = {name: kitchen.get_by_role("article", name=name) for name in ("11", "12")}
        shows(tickets["11"], f"2 \u00d7Margherita1 \u00d7{MARKUP}")
        shows(tickets["12"], "3 \u00d7Calzone")
        shows(kitchen.locator("#later"), "1 order for later")
        tap(tickets["12"], "+10 min")
        shows(second.locator("#when"), "Warten bis 18:10")
        tap(tickets["11"], "Ready")
        shows(row(board, "11"), "Ready to collect")

        tap(first, "Picked up")
        shows(first.locator("#next"), "Collect €23.50")
        shows(first.locator("#next"), f"Margherita1 \u00d7{MARKUP}")
        shows(row(board, "11"), "On its way")
        first.evaluate("navigator.serviceWorker.ready.then(() => true)")
        at_minute(6, first)
        assert board.errors == kitchen.errors == first.errors == second.errors == []
        with no_signal(depot):
            tap(first, "Delivered")
            first.get_by_label("Take a photo").set_input_files(
                {"name": "door.jpg", "mimeType": "image/jpeg", "buffer": photo()}
            )
            tap(first, "Done")
            shows(first.locator("#undo"), "delivered 11")
            first.reload()
            shows(first.locator("#signal"), "1 tap saved, 1 proof saved")
        shows(row(board, "11"), "Delivered")
        row(board, "11").click()
        picture = Image.open(
            io.BytesIO(board.request.get(depot.url + board.locator("img.proof").get_attribute("src")).body())
        )
        assert picture.width * 4 == picture.height * 3 and not picture.getexif()
        for line in ("Desk 1: placed", "The kitchen: ready", "Bike 1 (courier): delivered"):
            shows(board.locator(".history"), line)

        at_minute(10, second)
        tap(second, "Abgeholt")
        at_minute(15, second)
        tap(second, "Nicht zustellbar")
        tap(second, "Zur Zentrale zurückbringen")
        shows(second.locator("#next"), "12 zurückbringen")
        at_minute(20, second)
        tap(second, "Zurückgegeben")
        for minute, phone, leave in ((30, second, "Dienst beenden"), (90, first, "Go off duty")):
            at_minute(minute, phone)
            press(phone, leave)
            tap(phone.get_by_role("dialog"), leave)
            shows(board.locator("#figures"), f"On duty{int(phone is second)}")

        at_minute(120)
        go_to(board, "Closing")
        shows(board.locator(".figures"), "Placed3Delivered1On time100%Failed1Cancelled0Cash€23.50")
        shows(board.get_by_role("region", name="Late and failed"), "The delivery failed: nobody home")
        with board.expect_download() as download:
            go_to(board, "Export CSV")
        rows = list(csv.DictReader(download.value.path().read_text().splitlines()))
        assert [[each[name] for name in ("name", "deliveries", "failed", "hours", "cash", "pay")] for each in rows] == [
            ["Bike 1", "1", "0", "1.5", "23.5", "17.5"],
            ["Bike 2", "0", "1", "0.5", "0.0", "5.0"],
            ["Total", "1", "1", "2.0", "23.5", "22.5"],
        ]
        assert [float(each["km"]) for each in rows] == pytest.approx([2.2, 2.0, 4.2], abs=0.11)
        assert eventually(lambda: not any(page.locator("img[onerror]").count() for page in (board, kitchen, first)))

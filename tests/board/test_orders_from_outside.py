"""Spreadsheets and feeds, as the board shows them."""

import re
from pathlib import Path

import pytest

import antroute_board
from antroute.formats.sheets.columns import CHOICES
from tests.board.visitors import MARKUP, NO_TILES, api, open_board, press, shows
from tests.depots import KITCHEN, running_depot
from tests.feeds.shop_stubs import ShopifyStub


def upload(board, text):
    press(board, "Upload")
    board.get_by_label("Spreadsheet").set_input_files(
        {"name": "a.csv", "mimeType": "text/csv", "buffer": text.encode()}
    )


def test_the_board_offers_only_fields_that_a_column_can_have():
    script = (Path(antroute_board.__file__).parent / "static/board/upload-columns.js").read_text()
    offered = set(re.findall(r'(\w+): "', script.partition("const LABELS")[0]))
    assert "address" in offered and offered <= set(CHOICES)


@pytest.mark.browser
def test_unknown_headers_are_chosen_beside_their_cells_and_remembered(browser, tmp_path):
    header = f"Zakázka;Kam;{MARKUP.replace(';', '').replace(chr(34), '')};Kdy\n"
    with running_depot(tmp_path, board=NO_TILES, rules={"depot": KITCHEN}) as depot:
        board = open_board(browser, depot)
        panel = board.locator("#panel")
        upload(board, f"{header}C1;Zkušební 12;Brno;18:00-19:00\n")
        shows(panel, "[Kam: Address or street]"), shows(panel, "Zkušební 12")
        board.get_by_label("Kam", exact=True).select_option("address")
        shows(panel, "looks like delivery windows"), shows(panel, "looks like towns")
        assert not board.get_by_role("button", name="Import").is_visible()
        for column, field in enumerate(("id", None, "city", "window")):
            if field:
                panel.locator(".column select").nth(column).select_option(field)
        shows(panel, "Row 2: Zkušební 12, Brno · 18:00")
        press(board, "Import 1 order")
        shows(board.locator("#list"), "C1")
        upload(board, f"{header}C2;Zkušební 14;Brno;19:00-20:00\n")
        shows(panel, "as they were chosen for an earlier file")
        press(board, "Import 1 order")
        shows(board.locator("#list"), "Zkušební 14, Brno")
        assert [error for error in board.errors if "422" not in error] == []


@pytest.mark.browser
def test_what_a_feed_leaves_out_can_be_taken_and_a_shop_that_fails_needs_attention(browser, tmp_path):
    with ShopifyStub() as shop:
        shop.put(1, method=MARKUP), shop.put(2, shippingAddress=None, method="Main shop")
        with running_depot(tmp_path, board=NO_TILES, rules={"depot": KITCHEN}, feeds={"shop": shop.feed()}) as depot:
            board = open_board(browser, depot)
            shows(board.locator("#list"), "Left out by feeds2 orders")
            board.get_by_role("button", name="Left out by feeds").click()
            first, second = (board.get_by_role("form", name=name) for name in ("#1", "#2"))
            shows(first, MARKUP[:40]), shows(second, "Address, to take it")
            first.get_by_role("button", name="Take it anyway").click()
            first.wait_for(state="detached")
            second.get_by_role("button", name="Dismiss").click()
            shows(board.locator("#panel"), "None.")
            assert [each["id"] for each in api(depot, "GET", "/orders")] == ["shop-1"]
            press(board, "Close")
            shop.status = 500
            shows(board.locator("#list"), "It cannot fetch orders: HTTP 500")
            assert board.errors == []

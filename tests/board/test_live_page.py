import time

import pytest

from antroute_storage.clock import Clock
from antroute_storage.sessions import COOKIE
from tests.board.visitors import NO_TILES, OWN_PAGE, api, new_courier, new_order, open_board, press, shows, stranger
from tests.depots import eventually, outage, running_depot

pytestmark = pytest.mark.browser
LIVE = "import('/board/assets/board/live.js')"
HIDE = """(hidden) => {
  Object.defineProperty(document, "hidden", {value: hidden, configurable: true});
  document.dispatchEvent(new Event("visibilitychange"));
}"""


def agrees(board, depot):
    shown = board.evaluate(f"{LIVE}.then(({{live}}) => live.depot)")
    shown["couriers"].sort(key=lambda courier: courier["id"])
    return shown == board.request.get(f"{depot.url}/board/state").json()["depot"]


def test_the_page_keeps_up_without_polling_and_recovers_from_outages(browser, tmp_path):
    with running_depot(tmp_path, board=NO_TILES) as depot:
        Clock(depot.redis).hold(now := time.time(), speed=1)
        board, asked = open_board(browser, depot), []
        board.on("request", lambda request: asked.append(request.url))
        (first, _), (second, _) = new_courier(depot), new_courier(depot)
        moved, cancelled = new_order(depot, first), new_order(depot, first)
        shows(board.locator("#figures"), "Open2")
        api(depot, "PATCH", f"/orders/{moved}", {"pinned_to": second, "reference": "Table 4"})
        api(depot, "DELETE", f"/orders/{cancelled}")
        eventually(lambda: agrees(board, depot))
        Clock(depot.redis).hold(now + 7200, speed=1)
        eventually(lambda: len(board.evaluate(f"{LIVE}.then(({{live}}) => live.depot.orders)")) == 1)
        eventually(lambda: agrees(board, depot))
        assert asked == board.errors == []

        for name in ("intake", "valkey"):
            with outage(depot, name):
                shows(board.locator("#alarm"), "does not answer")
            shows(board.locator("#verdict"), "No workers")
            new_courier(depot)
            eventually(lambda: agrees(board, depot))


def test_an_action_resolves_only_once_the_board_shows_it(browser, depot):
    order = new_order(depot, new_courier(depot)[0])
    renames = f"""async (id) => {{
      const {{ act, live }} = await {LIVE}, shown = [];
      for (const reference of "ABCDE") {{
        await act("PATCH", `/v1/orders/${{id}}`, {{ reference }});
        shown.push(live.orders.get(id).reference);
      }}
      return shown.join("");
    }}"""
    assert open_board(browser, depot).evaluate(renames, order) == "ABCDE"


def test_a_session_that_ends_here_or_elsewhere_leads_to_the_sign_in_page(browser, depot):
    here, elsewhere = open_board(browser, depot), open_board(browser, depot)
    press(here, "Sign out")
    cookies = {COOKIE: elsewhere.context.cookies()[0]["value"]}
    stranger().post(f"{depot.url}/sign-out", headers=OWN_PAGE, cookies=cookies)
    for board in (here, elsewhere):
        shows(board.locator("form"), "Sign in to the board")
        assert board.url == f"{depot.url}/sign-in"


def test_hidden_tabs_hold_no_connection_and_catch_up_when_shown(browser, depot):
    tabs = [open_board(browser, depot)]
    for _ in range(6):
        tabs[-1].evaluate(HIDE, True)
        tabs.append(tabs[0].context.new_page())
        tabs[-1].goto(depot.url)
        tabs[-1].locator("#figures dd").first.wait_for()
    order = new_order(depot, new_courier(depot)[0])
    shows(tabs[-1].locator("#list"), order)
    assert tabs[0].evaluate(f"{LIVE}.then(({{live}}) => live.orders.has('{order}'))") is False
    tabs[0].evaluate(HIDE, False)
    shows(tabs[0].locator("#list"), order)

"""Each kind of login and link in a browser of its own, where it tries the others' routes."""

import pytest

from tests.board.visitors import api, link_of, new_courier, new_order, open_board, open_page, press, shows

pytestmark = pytest.mark.browser
STATUS = """async ([method, path]) => {
  const response = await fetch(path, {method, headers: {"X-Requested-With": "antroute"}});
  return response.redirected ? 401 : response.status;
}"""


def test_each_login_and_link_reaches_its_own_routes_and_no_others(browser, depot):
    courier, courier_link = new_courier(depot)
    order = new_order(depot, courier)
    links = {"courier": courier_link, "track": link_of(depot, "orders", order)}
    links["kitchen"] = api(depot, "POST", "/kitchen/link")["url"]
    api(depot, "PUT", "/logins/desk", {"password": "a long password"})
    pages = {kind: open_page(browser, link) for kind, link in links.items()}
    pages |= {"key": open_board(browser, depot), "login": open_page(browser, depot.url)}
    pages["login"].get_by_label("Your name").fill("desk")
    pages["login"].get_by_label("Password").fill("a long password")
    press(pages["login"], "Sign in")
    shows(pages["login"].locator("#pages"), "desk")

    dispatching = {("GET", path) for path in ("/", "/rota", "/closing", "/settings", "/board/state", "/v1/closing.csv")}
    dispatching |= {("GET", f"/v1/orders/{order}/activity"), ("POST", "/v1/kitchen/link"), ("GET", "/v1/settings")}
    own = {"key": dispatching | {("GET", "/v1/logins")}, "login": dispatching}
    own |= {
        kind: {("GET", f"/{kind}/TOKEN/state"), ("GET", f"/{kind}/TOKEN/assets/{folder}/main.js")}
        for kind, folder in (("courier", "courier"), ("track", "customer"), ("kitchen", "kitchen"))
    }
    routes = set().union(*own.values()) | {("GET", f"/{kind}/TOKEN/assets/board/main.js") for kind in links}
    for kind, page in pages.items():
        token = links[kind].split("/")[-2] if kind in links else depot.key
        statuses = {
            (method, path): page.evaluate(STATUS, [method, path.replace("TOKEN", token)]) for method, path in routes
        }
        assert {route for route, status in statuses.items() if status == 200} == own[kind]
        assert set(statuses.values()) <= {200, 401, 403, 404}

    pages["login"].goto(f"{depot.url}/settings")
    shows(pages["login"].locator("main"), "You are signed in as desk")
    api(depot, "DELETE", "/logins/desk"), api(depot, "DELETE", "/kitchen/link")
    shows(pages["kitchen"].locator("h1"), "no longer works")
    press(pages["login"], "Save the settings")
    shows(pages["login"].locator("h1"), "Sign in")

"""Who reaches what, over the application's whole route table."""

import subprocess
import sys

import pytest
from fastapi.routing import iter_route_contexts

from antroute.errors import InputError
from antroute_board.service import mount
from antroute_intake.service import create_app
from antroute_settings.settings import Settings, load_settings
from tests.board.visitors import OWN_PAGE, api, dispatcher, link_of, stranger
from tests.operation.callers import KIOSK_KEY, METRICS_KEY, TILL_KEY, ask, order

OPEN = {("GET", "/healthz"), ("GET", "/sign-in"), ("POST", "/sign-in"), ("GET", "/sign-in/{name}")}
FOR_FEEDS = {
    *(("GET", "/v1/orders"), ("POST", "/v1/orders"), ("POST", "/v1/orders/batch"), ("POST", "/v1/quotes")),
    *((method, "/v1/orders/{id}") for method in ("GET", "PATCH", "DELETE")),
}


@pytest.fixture(scope="module")
def routes(depot):
    table = iter_route_contexts(create_app(depot.redis, Settings(), [mount]).routes)
    return {(method, route.path) for route in table for method in route.methods if method != "HEAD"}


def reached(depot, routes, key=None, token="x" * 24, **options):
    """The routes that do not turn this caller away."""

    def turns_away(method, path):
        name = "base.css" if path.startswith("/sign-in") else "woo" if path.startswith("/v1") else "dom.js"
        url = path.format(
            id="nobody", feed="woo", token=token, folder="common", name=name, version="v", zoom=14, x=1, y=1
        )
        response = ask(depot, key, method, url, OWN_PAGE, params={"id": token}, **options)
        if path == "/v1/track":
            return response.json() == {"outcome": "dropped", "reason": "id: no vehicle has this tracker"}
        if response.status_code == 404:
            return "expired" in response.text
        return response.status_code in (401, 403) or response.headers.get("Location") == "/sign-in"

    return {route for route in routes - {("POST", "/sign-in")} if not turns_away(*route)} | {("POST", "/sign-in")}


@pytest.mark.parametrize("key", [None, "wröng"])
def test_a_stranger_reaches_only_health_and_the_sign_in_page(depot, routes, key):
    assert {("GET", "/docs"), ("GET", "/openapi.json"), ("GET", "/metrics"), ("GET", "/")} | FOR_FEEDS < routes
    assert reached(depot, routes, key) == OPEN


@pytest.mark.parametrize(("key", "own"), [(TILL_KEY, FOR_FEEDS), (METRICS_KEY, {("GET", "/metrics")})])
def test_a_lesser_key_reaches_only_its_own_routes(depot, routes, key, own):
    assert reached(depot, routes, key, cookies={"antroute_session": key}) == OPEN | own


def test_a_link_or_a_tracker_reaches_only_its_own_routes(depot, routes):
    api(depot, "POST", "/orders", order("linked"))
    tokens = {
        "/courier/": link_of(depot, "vehicles", "van").split("/")[-2],
        "/track/": link_of(depot, "orders", "linked").split("/")[-2],
        "/kitchen/": api(depot, "POST", "/kitchen/link")["url"].split("/")[-2],
        "/v1/track": api(depot, "GET", "/vehicles/van/tracker")["id"],
    }
    for start, token in tokens.items():
        own = {(method, path) for method, path in routes if path.startswith(start)}
        assert reached(depot, routes, token, token) == OPEN | own


def test_a_login_reaches_all_but_other_logins_and_the_links_pages(depot, routes):
    api(depot, "PUT", "/logins/desk", {"password": "a long password"})
    (session := stranger()).post(f"{depot.url}/sign-in", {"name": "desk", "key": "a long password"})
    routes = {(method, path) for method, path in routes if path not in ("/sign-out", "/board/events")}
    others = ("/v1/logins", "/courier/", "/track/", "/kitchen/", "/enter/", "/v1/track", "/v1/feeds/")
    own = {(method, path) for method, path in routes if not path.startswith(others)}
    assert reached(depot, routes, cookies=session.cookies.get_dict()) == own


def test_a_stranger_is_turned_away_before_the_body_is_looked_at(depot):
    response = ask(depot, None, "POST", "/v1/orders", {"Content-Type": "application/json"}, data=b"{")
    assert response.status_code == 401


def test_a_feed_sees_and_changes_only_its_own_orders(depot):
    assert ask(depot, TILL_KEY, "POST", "/v1/orders?wait_s=10", json=order("till-1")).status_code == 201
    assert ask(depot, KIOSK_KEY, "POST", "/v1/orders/batch", json=[order("kiosk-1")]).json()[0]["outcome"] == "new"
    api(depot, "POST", "/orders", order("by-phone"))
    assert [each["id"] for each in ask(depot, TILL_KEY, "GET", "/v1/orders").json()] == ["till-1"]
    for other in ("kiosk-1", "by-phone"):
        for method in ("GET", "PATCH", "DELETE"):
            assert ask(depot, TILL_KEY, method, f"/v1/orders/{other}", json={"load": 2}).status_code == 404
        assert ask(depot, TILL_KEY, "POST", "/v1/orders", json=order(other)).status_code == 409
        assert api(depot, "GET", f"/orders/{other}")["status"] == "assigned"
    assert ask(depot, TILL_KEY, "POST", "/v1/orders", json=order("till-1")).status_code == 200
    assert ask(depot, TILL_KEY, "DELETE", "/v1/orders/till-1?wait_s=10").json()["status"] == "cancelled"


def test_the_reference_opens_with_the_key_or_a_session_and_needs_no_other_host(depot):
    assert ask(depot, None, "GET", "/docs", {"Accept": "text/html"}).headers["Location"] == "/sign-in"
    for path in ("/openapi.json", "/board/assets/reference/swagger-ui-bundle.js", "/docs"):
        page = dispatcher(depot).get(depot.url + path, allow_redirects=False)
        assert page.status_code == ask(depot, depot.key, "GET", path).status_code == 200
    assert "//" not in page.text and "script-src 'self';" in page.headers["Content-Security-Policy"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('feed_keys = {till = "tiny"}', "feed_keys.till: a key is at least 16"),
        (f'api_key = "{TILL_KEY}"\nfeed_keys = {{till = "{TILL_KEY}"}}', "must all differ"),
        ("rules = " + "[" * 40 + "]" * 40, "nested more deeply"),
    ],
)
def test_bad_settings_are_refused_without_repeating_a_key(tmp_path, text, message):
    (path := tmp_path / "settings.toml").write_text(text)
    with pytest.raises(InputError, match=message) as refusal:
        load_settings(path)
    assert "tiny" not in str(refusal.value) and TILL_KEY not in str(refusal.value)


def test_serving_them_needs_no_solver():
    code = "import sys, antroute_board.service, antroute_intake.service; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0

import re

import pytest
from pydantic import SecretStr

from antroute_board.sign_in import invitation_path
from antroute_settings.settings import Settings
from antroute_storage.sessions import ATTEMPTS_A_MINUTE, COOKIE, Sessions
from tests.board.visitors import OWN_PAGE, api, dispatcher, link_of, new_courier, new_order, stranger


def ask(session, depot, method, path, **options):
    return session.request(method, depot.url + path, allow_redirects=False, **options)


def test_a_stranger_is_served_only_the_files_of_the_form(depot):
    served = {name: stranger().get(f"{depot.url}/sign-in/{name}").ok for name in ("base.css", "icon.svg", "dom.js")}
    assert served == {"base.css": True, "icon.svg": True, "dom.js": False}


def test_a_link_is_served_only_its_own_pages_files(depot):
    courier, courier_link = new_courier(depot)
    for link in (courier_link, link_of(depot, "orders", new_order(depot, courier))):
        assert stranger().get(f"{link}assets/common/dom.js").ok
        assert stranger().get(f"{link}assets/board/main.js").status_code == 404


def test_the_cookie_is_hidden_from_scripts_and_from_other_sites(depot):
    cookie = ask(stranger(), depot, "POST", "/sign-in", data={"key": depot.key}).headers["Set-Cookie"].lower()
    assert "httponly" in cookie and "samesite=lax" in cookie and "secure" not in cookie
    assert depot.key not in cookie


def test_the_cookie_is_secure_behind_an_https_proxy(depot):
    response = ask(
        stranger(), depot, "POST", "/sign-in", data={"key": depot.key}, headers={"X-Forwarded-Proto": "https"}
    )
    assert "; secure" in response.headers["Set-Cookie"].lower()


def test_a_cookie_changes_things_only_from_our_own_page(depot):
    session, (courier, _) = dispatcher(depot), new_courier(depot)
    assert ask(session, depot, "GET", "/v1/status").ok
    for path in (f"/v1/vehicles/{courier}/link", f"/v1/vehicles/{courier}/breakdown"):
        assert ask(session, depot, "POST", path).status_code == 401
        assert ask(session, depot, "POST", path, headers=OWN_PAGE).ok


def test_another_site_cannot_post_the_form(depot):
    response = ask(
        stranger(), depot, "POST", "/sign-in", data={"key": depot.key}, headers={"Sec-Fetch-Site": "cross-site"}
    )
    assert (response.status_code, response.cookies) == (403, {})


def test_signing_out_ends_the_session_itself(depot):
    session = dispatcher(depot)
    copied = session.cookies.get_dict()
    assert ask(session, depot, "POST", "/sign-out", headers=OWN_PAGE).ok
    assert ask(stranger(), depot, "GET", "/board/state", cookies=copied).status_code == 401


def test_a_new_key_signs_everyone_out(depot):
    old, new = (Sessions(depot.redis, Settings(api_key=SecretStr(key))) for key in ("old", "new"))
    cookies = {COOKIE: old.open()}
    assert old.admits("GET", {}, cookies) and not new.admits("GET", {}, cookies)


def test_after_many_wrong_keys_even_the_right_one_waits(depot):
    try:
        keys = ["wröng"] * ATTEMPTS_A_MINUTE + [depot.key]
        *wrong, last = (ask(stranger(), depot, "POST", "/sign-in", data={"key": key}) for key in keys)
        assert {response.status_code for response in wrong} == {401}
        assert last.status_code == 429 and 0 < int(last.headers["Retry-After"]) <= 60 and not last.cookies
    finally:
        Sessions(depot.redis, Settings()).forget_attempts("127.0.0.1")


@pytest.mark.parametrize(("body", "code"), [(b"key=" + b"x" * 5000, 413), (b"\xff\xfe=&&%", 401), (b"", 401)])
def test_a_bad_form_is_refused(depot, body, code):
    assert ask(stranger(), depot, "POST", "/sign-in", data=body).status_code == code


def test_an_invitation_signs_in_and_leaves_the_address_bar(depot):
    response = stranger().get(depot.url + invitation_path(depot.redis))
    assert response.url == f"{depot.url}/" and 'id="timeline"' in response.text


def test_no_page_runs_inline_script_or_sends_a_referer(depot):
    courier, link = new_courier(depot)
    for url in (depot.url, f"{depot.url}/sign-in", link, link_of(depot, "orders", new_order(depot, courier))):
        page = dispatcher(depot).get(url)
        policy = page.headers["Content-Security-Policy"]
        assert page.ok and "default-src 'none'" in policy and "unsafe" not in policy and "http" not in policy
        assert (page.headers["Referrer-Policy"], page.headers["Cache-Control"]) == ("no-referrer", "no-store")
        assert not re.search(r"<script(?![^>]* src=)", page.text)


def test_a_revoked_link_is_dead_and_the_next_is_new(depot):
    courier, link = new_courier(depot)
    assert link_of(depot, "vehicles", courier) == link
    api(depot, "DELETE", f"/vehicles/{courier}/link")
    fresh = link_of(depot, "vehicles", courier)
    assert [stranger().get(f"{url}state").status_code for url in (link, fresh)] == [404, 200]

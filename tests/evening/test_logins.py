import pytest

from antroute_settings.settings import Settings
from antroute_storage.sessions import ATTEMPTS_A_MINUTE, Sessions
from antroute_storage.snapshot import take_snapshot
from tests.board.visitors import OWN_PAGE, api, stranger
from tests.operation.callers import ask, order, small_depot

PASSWORD = "pässword of the desk "


@pytest.fixture(scope="module")
def depot(tmp_path_factory):
    with small_depot(tmp_path_factory.mktemp("logins")) as running:
        yield running


@pytest.fixture(autouse=True)
def login(depot):
    Sessions(depot.redis, Settings()).forget_attempts("127.0.0.1")
    api(depot, "PUT", "/logins/Désk", {"password": PASSWORD})


def signed_in(depot, name="DÉSK", password=PASSWORD):
    session = stranger()
    session.headers.update(OWN_PAGE)
    session.answer = session.post(f"{depot.url}/sign-in", {"name": name, "key": password})
    return session


def works(depot, session):
    return session.get(f"{depot.url}/v1/status").ok


def test_an_order_names_the_login_and_the_key_goes_on_working(depot):
    signed_in(depot).post(f"{depot.url}/v1/orders", json=order("a")).raise_for_status()
    signed_in(depot, "", depot.key).delete(f"{depot.url}/v1/orders/a?wait_s=10").raise_for_status()
    actions = api(depot, "GET", "/orders/a/activity")["actions"]
    assert [(each["role"], each["name"]) for each in actions] == [("dispatcher", "Désk"), ("key", "")]


def test_only_a_hash_is_kept_and_a_wrong_name_is_told_no_more_than_a_wrong_password(depot):
    kept = "".join(each.model_dump_json() for each in take_snapshot(depot.redis))
    assert "$argon2id$" in kept and "of the desk" not in kept
    for session in (signed_in(depot, "<b>nobody"), signed_in(depot, password="wrong")):
        assert "do not match" in session.answer.text and "<b>" not in session.answer.text and not works(depot, session)
    assert ask(depot, depot.key, "PUT", "/v1/logins/short", json={"password": "1234"}).status_code == 422


def test_a_new_password_or_a_removal_ends_the_sessions(depot):
    here, there = signed_in(depot), signed_in(depot)
    change = {"old_password": "wrong", "password": "another password"}
    assert here.put(f"{depot.url}/v1/password", json=change).status_code == 409 and works(depot, there)
    assert here.put(f"{depot.url}/v1/password", json=change | {"old_password": PASSWORD}).ok and not works(depot, there)
    assert works(depot, again := signed_in(depot, password="another password"))
    api(depot, "DELETE", "/logins/désk")
    assert not works(depot, again) and api(depot, "GET", "/logins") == []


def test_signing_in_as_oneself_buys_no_more_guesses_at_another(depot):
    for _ in range(ATTEMPTS_A_MINUTE - 1):
        signed_in(depot, "other", "a guess")
    assert works(depot, signed_in(depot))
    assert [signed_in(depot, "other", "a guess").answer.status_code for _ in range(2)] == [401, 429]

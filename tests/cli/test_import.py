import socket
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from antroute.formats import limits
from antroute_cli import imports
from tests.cli.running import antroute
from tests.depots import KITCHEN, client_of, eventually, running_depot
from tests.formats.samples import saved, workbook

ZONE = "Europe/Helsinki"
DOOR = {"lat": 60.17, "lon": 24.95}


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("depot")


@pytest.fixture(scope="module")
def depot(home):
    with running_depot(home, rules={"timezone": ZONE, "depot": KITCHEN}) as running:
        assert client_of(running).request("PUT", "/v1/vehicles/v1", json={}).ok
        yield running


@pytest.fixture
def client(depot):
    return client_of(depot)


@pytest.fixture
def send(depot, home, tmp_path):
    def run(content, *flags):
        path = saved(tmp_path, content, "orders.csv")
        return antroute("import", path, "--url", depot.url, "--data-dir", home / "data", *flags)

    return run


def is_stored(client, key):
    return client.request("GET", f"/v1/orders/{key}").status_code == 200


def test_imported_orders_are_dispatched_and_a_second_import_adds_nothing(send, client):
    rows = [["Order", "Latitude", "Longitude"], ["a1", 60.17, 24.95], ["a2", 60.16, 24.93]]
    assert "2 imported, 0 already" in send("Order;Latitude;Longitude\na1;60,17;24,95\na2;60,16;24,93\n").out
    assert eventually(lambda: client.get("/v1/orders/a2")["vehicle"]) == "v1"
    assert "0 imported, 2 already" in send(workbook(S=rows)).out


def test_a_file_without_ids_is_also_imported_once(send):
    content = "address\nMannerheimintie 1\nMannerheimintie 1\n"
    assert "2 imported" in send(content, "--date", "2026-06-12").out
    assert "0 imported, 2 already" in send(content, "--date", "2026-06-12").out


def test_a_dry_run_shows_the_reading_in_the_depots_zone_and_stores_nothing(send, client):
    content = "Friday\nid,Where,due,colour\nd1,[b]Katu 1,7:30 PM,red\n"
    flags = "--column", "Where=address", "--column", "colour=ignore", "--date", "2030-06-12"
    run = send(content, *flags, "--dry-run")
    for shown in ("the header is row 2", ZONE, "(ignored)", "[b]Katu 1", "by 2030-06-12 19:30", "1 would be imported"):
        assert shown in run.out
    assert run.status == 0 and not is_stored(client, "d1")
    assert send(content, *flags).status == 0
    latest = client.get("/v1/orders/d1")["order"]["delivery"]["latest"]
    assert datetime.fromisoformat(latest) == datetime(2030, 6, 12, 19, 30, tzinfo=ZoneInfo(ZONE))


def test_an_imports_times_read_as_they_do_in_the_file(client):
    answer = client.request("POST", "/v1/imports?dry_run=true", data=b"address,due\nKatu 1,2030-06-12 19:30\n").json()
    assert answer["orders"][0]["order"]["delivery"]["latest"] == "2030-06-12T19:30:00+03:00"


def test_a_bad_row_stops_the_whole_file_unless_asked(send, client):
    content = "id,lat,lon\nb1,60.17,24.95\nb2,north,24.95\nb3,60.17,\n"
    run = send(content)
    assert run.status == 2 and "row 3, column B (lat)" in run.err and "row 4, column C (lon)" in run.err
    assert not is_stored(client, "b1")
    run = send(content, "--skip-bad-rows")
    assert run.status == 0 and "skipped row 3" in run.out
    assert is_stored(client, "b1") and not is_stored(client, "b2")


def test_an_id_that_is_taken_by_another_order_is_a_bad_row(send, client):
    assert client.request("POST", "/v1/orders", json={"id": "c2", "delivery": DOOR}).status_code == 201
    assert "1 would be imported, 1 already" in send("id,lat,lon\nc1,60.1,24.9\nc2,60.17,24.95\n", "--dry-run").out
    run = send("id,lat,lon\nc1,60.1,24.9\nc2,60.1,24.9\n")
    assert run.status == 2 and "row 3, column A (id): order 'c2' exists with other content" in run.err
    assert not is_stored(client, "c1")


def test_a_file_that_cannot_be_read_is_named(send):
    run = send("id,colour\n1,red\n")
    assert run.status == 2 and "orders.csv: found no header" in run.err


def test_the_key_comes_from_the_environment_first(send, depot, monkeypatch):
    assert "set ANTROUTE_API_KEY" in send("address\nKatu 1\n", "--data-dir", "nowhere").err
    monkeypatch.setenv("ANTROUTE_API_KEY", "not-the-key")
    assert "does not accept the key" in send("address\nKatu 1\n").err
    monkeypatch.setenv("ANTROUTE_API_KEY", depot.key)
    assert send("address\nKatu 1\n", "--data-dir", "nowhere", "--dry-run").status == 0


def test_a_wrong_address_is_named(send, depot, monkeypatch):
    monkeypatch.setattr(imports, "PATIENCE_S", 0.1)
    with socket.socket() as ours:  # bound, and not listening
        ours.bind(("127.0.0.1", 0))
        silent = f"http://127.0.0.1:{ours.getsockname()[1]}"
        for url, cause in ((silent, "has not answered"), (f"{depot.url}/x", "check --url"), ("", "not an address")):
            run = send("address\nKatu 1\n", "--url", url)
            assert run.status == 2 and cause in run.err


def test_an_oversized_upload_is_refused(client):
    assert client.request("POST", "/v1/imports", data=b" " * (limits.SHEET_BYTES + 1)).status_code == 413


def test_a_batch_has_a_result_for_each_order_and_shares_ids_with_single_posts(client):
    first, second = ({"id": key, "delivery": DOOR} for key in ("e1", "e2"))
    assert client.request("POST", "/v1/orders", json=first).status_code == 201
    batch = [first, second, second, second | {"load": 1}, {"id": "e3"}, 7, {"\ud800": 1}]
    results = client.request("POST", "/v1/orders/batch", json=batch).json()
    assert [result["outcome"] for result in results] == ["repeat", "new", "repeat", "conflict", *["invalid"] * 3]
    assert results[4]["id"] == "e3" and results[4]["detail"].startswith("delivery: ")
    assert client.request("POST", "/v1/orders", json=second).status_code == 200
    assert eventually(lambda: client.get("/v1/orders/e2")["vehicle"]) == "v1"


def test_a_batch_is_limited(client):
    response = client.request("POST", "/v1/orders/batch", json=[{"id": "f1", "delivery": DOOR}] * 1001)
    assert response.status_code == 422 and not is_stored(client, "f1")


def test_chosen_columns_are_remembered_once_a_file_is_stored_and_can_be_chosen_again(send, client):
    def file(key, more=""):
        return f"Zakázka;Kam;Kolik;Komu{more}\n{key};Zkušební 12;2;A\n"

    choices = "--column", "Zakázka=id", "--column", "$B=address", "--column", "Kolik=load"
    refusal = client.request("POST", "/v1/imports", data=file("g1").encode()).json()
    assert refusal["columns"][1] == {"column": "B", "header": "Kam", "field": None, "samples": ["Zkušební 12"]}
    assert send(file("g1"), *choices, "--dry-run").status == 0 and send(file("g1")).status == 2
    assert send(file("g1"), *choices).status == send(file("g2", ";Barva")).status == 0
    assert send(file("g3"), "--column", "Kolik=ignore").status == send(file("g4")).status == 0
    loads = [client.get(f"/v1/orders/g{n}")["order"].get("load") or None for n in (1, 2, 3, 4)]
    assert [load is not None for load in loads] == [True, True, False, False]


def test_orders_that_are_left_out_are_counted(send):
    run = send("id,address,status\nh1,Katu 1,new\nh2,Katu 2,cancelled\n", "--dry-run")
    assert (
        "row 3, h2: it is cancelled" in run.out and "1 would be imported, 0 already at the depot, 1 left out" in run.out
    )

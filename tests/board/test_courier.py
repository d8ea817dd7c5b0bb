import re
import time
from datetime import datetime
from urllib.parse import urljoin

import pytest

from tests.board.visitors import api, new_courier, new_order, stranger
from tests.stepped import DAY, Stepped


def stops_on(link):
    return stranger().get(f"{link}state").json()["stops"]


def tap(link, key, outcome, order, **fields):
    body = {"key": key, "outcome": outcome, "order": order, "at": time.time(), **fields}
    return stranger().post(f"{link}taps", json=body)


def test_a_courier_sees_its_own_stops_and_no_others(depot):
    (courier, link), (other, _) = new_courier(depot), new_courier(depot)
    mine = new_order(depot, courier, {"notes": "ring twice"}, customer="Mine")
    new_order(depot, other, customer="Theirs")
    pickup, delivery, _ = stops = stops_on(link)
    assert (pickup["kind"], pickup["order"], pickup["at_depot"]) == ("pickup", mine, True)
    assert delivery["notes"] == "ring twice" and delivery["navigate"].endswith("60.175,24.945")
    assert "Theirs" not in str(stops)


def test_a_courier_cannot_report_the_order_of_another(depot):
    (_, link), (other, other_link) = new_courier(depot), new_courier(depot)
    order = new_order(depot, other)
    assert tap(link, "a", "picked_up", order, proof=stops_on(other_link)[0]["proof"]).status_code == 403
    assert api(depot, "GET", f"/orders/{order}")["status"] == "assigned"


def test_a_pickup_made_without_signal_stands_though_the_order_was_given_away(depot):
    (courier, link), (other, _) = new_courier(depot), new_courier(depot)
    order = new_order(depot, courier)
    proof = stops_on(link)[0]["proof"]
    assert api(depot, "PATCH", f"/orders/{order}", {"pinned_to": other})["vehicle"] == other
    assert tap(link, "a", "picked_up", order, proof=proof).ok
    assert api(depot, "GET", f"/orders/{order}")["vehicle"] == courier


def test_a_tap_sent_again_after_its_undo_changes_nothing(depot):
    courier, link = new_courier(depot)
    order = new_order(depot, courier)
    for key, undo in (("a", False), ("b", True), ("a", False)):
        assert tap(link, key, "picked_up", order, undo=undo).ok
    assert api(depot, "PATCH", f"/orders/{order}", {})["status"] == "assigned"


def test_a_tap_keeps_its_own_time_unless_that_is_in_the_future(depot):
    courier, link = new_courier(depot)
    order, earlier = new_order(depot, courier), round(time.time()) - 90
    tap(link, "a", "picked_up", order, at=earlier)
    tap(link, "b", "delivered", order, at=earlier + 9000)
    seen = api(depot, "GET", f"/orders/{order}")
    picked_up, finished = (datetime.fromisoformat(seen[name]).timestamp() for name in ("picked_up_at", "finished_at"))
    assert picked_up == earlier < finished <= time.time()


def test_a_refused_tap_says_why(depot):
    courier, link = new_courier(depot)
    order = new_order(depot, courier)
    proof = stops_on(link)[0]["proof"]
    api(depot, "DELETE", f"/orders/{order}")
    response = tap(link, "a", "delivered", order, proof=proof)
    assert response.status_code == 409 and "cancelled" in response.json()["detail"]


@pytest.mark.parametrize("fields", [{"vehicle": "another"}, {"at": "soon"}, {"then": "never"}])
def test_a_bad_tap_names_its_field(depot, fields):
    response = tap(new_courier(depot)[1], "a", "arrived", None, **fields)
    assert response.status_code == 422 and response.json()["detail"].startswith(next(iter(fields)))


def test_the_service_worker_is_told_every_file_of_the_page(depot):
    _, link = new_courier(depot)
    files = stranger().get(f"{link}files").json()["files"]
    texts = {name: stranger().get(link + name).text for name in files}
    imports = ((name, other) for name, text in texts.items() for other in re.findall(r'from "(\.[^"]+)"', text))
    needed = {urljoin(name, other) for name, other in imports} | set(
        re.findall(r'"(assets/[^"]+)', stranger().get(link).text)
    )
    assert len(needed) > 15 and needed <= set(files)


def test_a_link_can_be_set_to_end_after_long_disuse(store):
    live = Stepped(store, board={"courier_link_idle_s": 30 * DAY}).vehicle("used").vehicle("unused")
    tokens = [live.board.courier_token(key) for key in ("used", "unused")]
    assert live.wait(20 * DAY).board.courier_of(tokens[0]) == "used"
    board = live.wait(20 * DAY).restore(0).board
    assert [board.courier_of(token) for token in tokens] == ["used", None]
    assert board.courier_of(board.courier_token("unused")) == "unused" and board.courier_of(tokens[1]) is None

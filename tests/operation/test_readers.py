"""Whatever a shop or a phone sends is used, or turned down with a reason. None of it is an error of ours."""

import itertools
import json
from urllib.parse import urlencode

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from antroute.errors import InputError
from antroute_intake.feeds.mapping import at_path
from antroute_intake.fixes import read_fix
from antroute_storage import keys
from tests.board.visitors import NEARBY, api
from tests.depots import eventually
from tests.feeds.shops import post_shopify, post_standard, post_woo, shopify_order, woo_order
from tests.operation.callers import ask, order, settle

SCALARS = st.one_of(
    st.sampled_from(
        [None, True, "", "\ud800", "\x00", "²", "nan", 10**400, "0001-01-01T00:00+23:59", "9999-12-31T23:59"]
    ),
    st.integers(),
    st.floats(),
    st.text(max_size=20),
)
VALUES = st.recursive(
    SCALARS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=5), inner, max_size=3),
    max_leaves=5,
)
STOP = NEARBY | {"address": "Testikatu 1", "latest": "2040-01-01T00:00Z", "service_s": 60}
SAMPLES = {
    "shopify": lambda key: shopify_order(key, **NEARBY),
    "woo": lambda key: woo_order(key, "Testikatu 1", shipping_lines=[{"method_id": "flat_rate"}]),
    "own": lambda key: {"type": "order.placed", "timestamp": 1, "data": order(key, delivery=STOP, pickup={}, load=1)},
}
POSTS = {"shopify": post_shopify, "woo": post_woo, "own": lambda depot, body: post_standard(depot, "own", body)}
_numbers = itertools.count(1000)


@st.composite
def damaged(draw, document):
    """One value in it is replaced by any other, or dropped."""
    if not isinstance(document, dict | list) or not document or draw(st.integers(0, 9)) == 9:
        return draw(VALUES)
    copy, at = document.copy(), draw(st.sampled_from(list(document) if isinstance(document, dict) else [0]))
    if draw(st.integers(0, 5)) == 5:
        del copy[at]
    else:
        copy[at] = draw(damaged(copy[at]))
    return copy


@pytest.fixture(scope="module", autouse=True)
def cleared(depot):
    """So that the other tests of this depot do not have these orders to plan."""
    known = {each["id"] for each in api(depot, "GET", "/orders")}
    yield
    settle(depot)
    assert not [each for each in api(depot, "GET", "/set-aside") if "dispatch could not" in each["reason"]]
    for key in {each["id"] for each in api(depot, "GET", "/orders")} - known:
        depot.redis.xadd(keys.PRODUCERS, {"cancel": key})
    eventually(lambda: not depot.redis.xlen(keys.PRODUCERS))
    settle(depot)


@pytest.mark.parametrize("feed", SAMPLES)
@settings(max_examples=50)
@given(data=st.data(), known=st.booleans())
def test_a_signed_webhook_is_used_or_has_a_reason(depot, feed, data, known):
    sample = SAMPLES[feed](1 if known else next(_numbers))
    response = POSTS[feed](depot, data.draw(damaged(sample) | st.text(max_size=20).map(str.encode)))
    assert response.status_code == 200
    receipt = response.json()
    if receipt["outcome"] in ("placed", "changed"):
        assert depot.redis.exists(keys.order(receipt["order"]))
    else:
        assert receipt["reason"]


@settings(max_examples=20)
@given(data=st.data())
def test_a_stream_entry_is_taken_or_set_aside(depot, data):
    text = json.dumps(data.draw(damaged(order(f"s{next(_numbers)}", delivery=STOP))))
    entry = data.draw(st.sampled_from([{"order": text}, {"change": "own-1", "patch": text}, {"cancel": text}]))
    depot.redis.xadd(keys.PRODUCERS, entry)
    eventually(lambda: not depot.redis.xlen(keys.PRODUCERS))


@settings(max_examples=100)
@given(data=st.data(), form=st.sampled_from(["query", "form", "json"]))
def test_a_fix_is_taken_or_dropped_with_a_reason(depot, data, form):
    tracker = api(depot, "GET", "/vehicles/van/tracker")["id"]
    if form == "json":
        location = {"timestamp": "2040-01-01T00:00Z", "coords": {"latitude": 60.17, "longitude": 24.94, "accuracy": 5}}
        text = json.dumps(data.draw(damaged({"device_id": tracker, "location": location})))
    else:
        name = data.draw(st.sampled_from(["id", "lat", "lon", "timestamp", "accuracy"]))
        text = urlencode({"id": tracker, **NEARBY, name: data.draw(SCALARS)}, errors="surrogatepass")
    response = ask(depot, None, "POST", "/v1/track", **{"params" if form == "query" else "data": text})
    assert response.status_code == 200 and (response.json()["outcome"] == "taken" or response.json()["reason"])


@given(st.text(), st.binary() | st.binary().map(lambda rest: b"{" + rest))
def test_any_bytes_are_a_fix_or_an_input_error(query, body):
    try:
        assert read_fix(query, body).values.keys() == {"at", "lat", "lon", "accuracy_m", "valid"}
    except InputError as fault:
        assert str(fault).startswith("body")


@given(VALUES, st.lists(st.sampled_from(["0", "1", "", "a=1", "²", "٣"]) | st.text(max_size=2), max_size=3))
def test_any_path_into_any_body_gives_a_part_of_it_or_nothing(body, steps):
    found = at_path(body, ".".join(steps))
    assert found is None or json.dumps(found).strip('"') in json.dumps(body)

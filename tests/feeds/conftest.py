import pytest

from tests.depots import KITCHEN, running_depot
from tests.feeds.desk import Desk
from tests.feeds.shops import FEEDS
from tests.stubs import SIGNING_SECRET, NominatimStub

ADDRESSES = {
    **{f"Testikatu {n}, Helsinki, 00100": (60.17 + n / 1000, 24.94, 30) for n in range(1, 10)},
    "Helsinki": (60.17, 24.94, 16),
    "Testikatu 777, Helsinki": (60.171, 24.94, 26),
    "Testikatu 12b, Helsinki": (60.172, 24.94, 30, "12"),
    "Testikatu 14, Helsinki": [(60.173, 24.94, 30, "12-16"), (60.1731, 24.94, 30, "14")],
    "Kirkkotie 3": [(60.18, 24.94, 30, "3"), (60.2, 24.9, 30, "3")],
    "Testikatu 1, Oulu": (65.01, 25.47, 30),
}
TILL = {
    "kind": "standard",
    "secret": SIGNING_SECRET,
    "id_prefix": "T",
    "fields": {
        "id": "ticket.number",
        "phone": "ticket.phone",
        "delivery.address": ["ticket.to.street", "ticket.to.town"],
        "delivery.lat": "ticket.to.point.1",
        "delivery.lon": "ticket.to.point.0",
        "delivery.latest": "ticket.extras.name=due.value",
    },
    "defaults": {"delivery.service_s": 90},
    "dispatch_when": {"ticket.mode": "delivery"},
    "cancel_when": {"event": ["ticket.voided"]},
}


@pytest.fixture(scope="session")
def geocoder():
    with NominatimStub(ADDRESSES) as stub:
        yield stub


@pytest.fixture(scope="session")
def desk(tmp_path_factory, geocoder):
    settings = {
        "rules": {"timezone": "Europe/Helsinki"},
        "feeds": FEEDS | {"own": {"kind": "standard", "secret": SIGNING_SECRET}, "till": TILL},
        "geocoder": {"url": geocoder.url, "requests_per_s": 100},
        "policy": {"polish_iterations": 0},
    }
    with running_depot(tmp_path_factory.mktemp("feeds"), **settings) as depot:
        desk = Desk(depot)
        desk.send("PUT", "/vehicles/v1", {"start": KITCHEN})
        yield desk


@pytest.fixture
def depot(desk):
    return desk.depot

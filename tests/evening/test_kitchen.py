import pytest

from antroute.dispatch.admission import CLOSED
from antroute.errors import InputError
from antroute_intake.settings import get_settings
from tests.depots import KITCHEN
from tests.evening.evenings import DOOR, evening, hours, o_clock, until
from tests.stepped import DAY, MINUTE, near

EVENINGS = hours("fri sat", "17:00", "22:00")


def test_each_delay_adds_to_the_last_and_ready_ends_them(store):
    live = evening(store, "v").configure(prep_s=15 * MINUTE).place("a", DOOR).settle()
    assert live["a"].pickup_eta == live.now + 15 * MINUTE
    live.tell("order_delayed", order="a", seconds=600).tell("order_delayed", order="a", seconds=600).settle()
    assert live["a"].pickup_eta == live.now + 35 * MINUTE
    live.wait(5 * MINUTE).tell("order_ready", order="a").settle()
    assert live["a"].pickup_eta == live["a"].ready_at == live.now
    live.tell("order_ready", order="a", undo=True).settle()
    assert (live["a"].pickup_eta, live["a"].ready_at) == (live.now + 30 * MINUTE, None)
    live.tell("order_ready", order="a").tell("order_delayed", order="a", seconds=600).settle()
    assert live["a"].ready_at is None


def test_a_delay_counts_from_the_couriers_arrival_and_is_refused_after_it(store):
    live = evening(store).vehicle("v", start=near(5)).place("a", DOOR).settle()
    arrives = live["a"].pickup_eta
    live.tell("order_delayed", order="a", seconds=600).settle()
    assert live["a"].order.pickup.earliest == arrives + 600 > live.now + 20 * MINUTE
    live.tap("v", "a", "picked_up").tell("order_delayed", order="a", seconds=600).settle()
    assert live.set_aside() == ["order 'a' is already picked up"]


def test_cooking_time_is_for_the_depots_own_goods_that_do_not_say(store):
    live = evening(store, "v").configure(prep_s=900)
    live.place("own", DOOR, pickup=KITCHEN).place("says", DOOR, pickup={"earliest": live.now + 60})
    live.place("other", DOOR, pickup=near(1)).settle()
    assert [live[key].order.pickup.earliest for key in ("own", "says", "other")] == [
        live.now + 900,
        live.now + 60,
        None,
    ]


def test_an_order_while_closed_is_promised_from_the_next_opening(store):
    live = until(evening(store, "v").configure(opening_hours=EVENINGS, prep_s=600), o_clock(23))
    opens = o_clock(17, days_later=1)
    assert live.quote(DOOR).eta == pytest.approx(opens + 16 * MINUTE, abs=5)
    record = live.place("a", DOOR).settle()["a"]
    assert (record.status, record.order.delivery.latest) == ("scheduled", opens + 60 * MINUTE)
    assert until(live, opens - 30 * MINUTE)["a"].pickup_eta == opens + 600


def test_goods_for_just_after_opening_are_not_collected_before_it(store):
    live = evening(store, "v").configure(opening_hours=EVENINGS)
    opens = o_clock(17, days_later=1)
    live.place("a", {**DOOR, "earliest": opens, "latest": opens + 1800}).settle()
    assert until(live, opens - 30 * MINUTE)["a"].pickup_eta == opens


def test_a_window_while_closed_is_offered_the_next_opening_but_last_orders_are_served(store):
    live = evening(store, "v").configure(opening_hours=EVENINGS)
    quote = live.quote({**DOOR, "earliest": o_clock(12, 1), "latest": o_clock(13, 1)})
    assert (quote.servable, quote.reason, quote.offer.earliest) == (False, CLOSED, o_clock(17, 1))
    assert live.quote({**DOOR, **vars(quote.offer)}).servable
    assert live.quote({**DOOR, "earliest": o_clock(22.25), "latest": o_clock(22.5)}).servable


def test_settings_follow_the_place_take_effect_at_once_and_are_in_backups(store):
    live = evening(store, "v").place("far", near(8), pickup={"earliest": o_clock(19.5)}).settle()
    first = get_settings(live.intake)
    assert (first.timezone, first.currency, first.fixed, live["far"].status) == (
        "Europe/Helsinki",
        "EUR",
        [],
        "assigned",
    )
    live.configure(service_radius_km=5, timezone="America/Sao_Paulo", promise={"latest_s": 1200})
    assert "outside the service area of 5 km" in live["far"].reason
    window = live.restore(0).place("a", DOOR).settle()["a"].order.delivery
    assert (window.earliest, window.latest) == (live.now, live.now + 1200)
    live.configure(service_radius_km=None, timezone=None)
    assert (live["far"].status, live.depot.rules.timezone) == ("assigned", "Europe/Helsinki")


@pytest.mark.parametrize(
    ("place", "local"), [({"lat": -23.55, "lon": -46.63}, ("BRL", "pt")), ({"lat": 47.37, "lon": 8.54}, ("CHF", "de"))]
)
def test_the_currency_and_the_language_are_those_of_the_country(store, place, local):
    shown = get_settings(evening(store, rules={"depot": place, "timezone": "UTC"}).intake)
    assert (shown.currency, shown.language) == local


def test_a_wider_area_reaches_the_held_and_scheduled_orders_of_a_large_depot(store):
    live = evening(store, *(f"v{n}" for n in range(40)), policy={"polish_iterations": 0}).configure(service_radius_km=5)
    for number in range(90):
        live.place(f"o{number}", near(number / 30, 1))
    live.place("now", near(8)).place("later", near(8, earliest=live.now + DAY, latest=live.now + 2 * DAY)).settle()
    assert not live.scheduler._cycle.plans_whole(live.depot) and {live[k].status for k in ("now", "later")} == {
        "unserved"
    }
    live.configure(service_radius_km=10)
    assert (live["now"].status, live["later"].status) == ("assigned", "scheduled")


def test_what_the_file_sets_is_fixed_and_wins_over_an_earlier_choice(store):
    live = evening(store).configure(currency="sek", name="Chosen")
    live.restart(business={"currency": "NOK"}, travel={"service_radius_km": 9})
    shown = get_settings(live.intake)
    assert (shown.currency, shown.name, shown.fixed) == ("NOK", "Chosen", ["currency", "service_radius_km"])
    with pytest.raises(InputError, match="currency: it is set in the configuration file"):
        live.configure(currency="EUR")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"timezone": "Mars/Olympus"}, "timezone: unknown time zone"),
        ({"currency": "euros"}, "currency: unknown currency"),
        ({"promise": {"earliest_s": 7200}}, "promise: latest_s is less"),
        ({"opening_hours": hours("fri", "5pm", "22:00")}, r"opening_hours\[0\].start: not a time of day"),
        ({"pay": {"per_km": -1}}, "pay.per_km"),
        ({"colour": "red"}, "colour: no such field"),
    ],
)
def test_a_wrong_setting_is_named(store, changes, message):
    with pytest.raises(InputError, match=message):
        evening(store).configure(**changes)

import base64
import io

import pytest
from fastapi import HTTPException, Response
from PIL import Image

from antroute.errors import InputError
from antroute_board.whereabouts import shown_position
from antroute_intake.access import DISPATCHER
from antroute_intake.customers import recall_customer, remember_customer
from antroute_intake.erasures import Erasure, erase_customer
from antroute_intake.order_actions import get_activity, put_proof
from antroute_maps.addresses.pins import Pin
from antroute_messaging.outbox import Outbox
from antroute_storage import keys
from antroute_storage.links import customer_path
from antroute_storage.proofs import MOST_KEPT_BYTES, ProofGiven, read_picture
from antroute_storage.snapshot import take_snapshot
from tests.board.visitors import photo
from tests.evening.evenings import DOOR, closing_of, deliver, evening
from tests.stepped import DAY, HOUR, MINUTE, near

HOME = near(2.345, address="Secret Street 7", notes="secret door code")
WHO = {"customer": "Secret Name", "phone": "040 765 4321", "email": "secret@example.org"}


def prove(live, key, content, kind="photo"):
    return put_proof(key, ProofGiven(kind=kind, picture=base64.b64encode(content)), live.intake)


def erase(live, dry_run=False, **who):
    erased = erase_customer(Erasure(**who), live.intake, DISPATCHER, Response(), dry_run, 0)
    live.settle()
    return erased


@pytest.mark.parametrize("typed", ["0407654321", "+358 40 765 4321", "00358-40-7654321", "+358 (0)40 7654321"])
def test_a_number_recalls_its_last_order_however_it_is_typed(store, typed):
    live = evening(store).place("old", DOOR, phone=WHO["phone"]).place("new", HOME, **WHO).settle()
    (known,) = recall_customer(typed, live.intake)
    assert (known.customer, known.delivery.notes, known.delivery.lat) == ("Secret Name", HOME["notes"], HOME["lat"])
    assert recall_customer("040765432", live.intake) == recall_customer("", live.intake) == []


def test_a_corrected_number_recalls_nobody_and_only_asking_outlasts_the_retention(store):
    live = evening(store).place("a", HOME, phone="040 111 1111").settle().change("a", phone=WHO["phone"]).settle()
    (key,) = store.scan_iter(keys.customer("*"))
    assert not recall_customer("0401111111", live.intake) and 6 * DAY < store.ttl(key) <= 7 * DAY
    remember_customer(*recall_customer(WHO["phone"], live.intake), live.intake)
    live.place("b", DOOR, phone=WHO["phone"]).settle()
    assert store.ttl(key) > 365 * DAY


def test_an_orders_history_names_who_did_what_once_and_no_values(store):
    live = evening(store, "v")
    live.till("order.created", {"id": "1", "delivery": HOME})
    live.settle().change("till-1", customer="Secret Name", load=None, delivery={"notes": "secret"}).settle()
    live.tap("v", "till-1", "picked_up").tap("v", "till-1", "picked_up").tap(
        "v", "till-1", "picked_up", undo=True
    ).settle()
    actions = get_activity("till-1", live.restore(0).intake).actions
    assert [(each.role, each.name, each.action, each.undo, each.fields) for each in actions] == [
        ("feed", "till", "placed", False, ()),
        ("key", "", "changed", False, ("customer", "delivery.notes")),
        ("key", "", "picked_up", False, ()),
        ("key", "", "picked_up", True, ()),
    ]


def test_a_photo_is_kept_small_upright_without_metadata_in_backups_and_for_the_retention(store):
    live = deliver(evening(store, "v"), "v", "a")
    assert prove(live, "a", photo()).has_picture and b"secret" in photo()
    kept = read_picture(store, live.restore(2 * HOUR).settle()["a"])
    image = Image.open(io.BytesIO(kept))
    assert len(kept) <= MOST_KEPT_BYTES and image.height > image.width and not image.getexif() and b"secret" not in kept
    assert 0 < store.ttl(keys.order("a")) <= 7 * DAY


def encoded(image, kind):
    image.save(out := io.BytesIO(), kind)
    return out.getvalue()


def test_a_signature_on_nothing_is_kept_on_white(store):
    live = deliver(evening(store, "v"), "v", "a")
    prove(live, "a", encoded(Image.new("RGBA", (40, 20)), "PNG"), "signature")
    assert Image.open(io.BytesIO(read_picture(store, live["a"]))).getpixel((0, 0)) == (255, 255, 255)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: b"<svg onload='alert(1)'/>", "not a JPEG"),
        (lambda: photo()[:50_000], "cut short"),
        (lambda: encoded(Image.new("1", (9000, 9000)), "PNG"), "million pixels"),
    ],
)
def test_what_is_not_a_small_enough_picture_is_refused(store, make, message):
    with pytest.raises(InputError, match=message):
        prove(deliver(evening(store, "v"), "v", "a"), "a", make())


def test_erasing_leaves_the_books_and_nothing_of_the_customer(store):
    live = evening(store, "v")
    deliver(live, "v", "old", HOME, **WHO, collect=5, items=[{"name": "secret medicine"}]).wait(2 * HOUR).settle()
    deliver(live, "v", "other", customer="Another", phone="040 111 1111")
    live.place("new", HOME, phone="+358407654321").settle().tap("v", "new", "failed", then="retry", note="secret cause")
    prove(live.settle(), "old", photo())
    live.intake.remember(HOME["address"], Pin(HOME["lat"], HOME["lon"]))
    link = customer_path(store, live["old"], DAY, live.now).split("/")[2]
    live.tell("order_changed", order="new", changes={"customer": "Secret Name", "load": "heavy"}).settle()
    with pytest.raises(HTTPException, match="'new' is open"):
        erase(live, phone="0407654321")
    live.wait(20 * MINUTE).tap("v", "new", "delivered").settle().wait(HOUR / 2).settle()
    before, outbox = closing_of(live).total, Outbox(store, "crm")
    for position in outbox.read("0-0", 0):
        outbox.give_up(position, "it is down")
    assert erase(live, dry_run=True, email="SECRET@example.org").orders == ["old"] and live["old"].order.phone
    assert erase(live, phone="0407654321").orders == ["new", "old"]
    texts = ("secret", "7654321", "765 4321", str(HOME["lat"]), link.casefold())
    assert not [kept for kept in take_snapshot(store) if any(text in str(kept).casefold() for text in texts)]
    assert (
        closing_of(live).total == before
        and live["other"].order.customer == "Another"
        and not read_picture(store, live["old"])
    )
    with pytest.raises(InputError, match="erased"):
        prove(live, "old", photo())
    assert live.tap("v", "new", "delivered", undo=True).wait(MINUTE).settle().health() == 200


def test_a_courier_is_seen_only_by_its_next_customer_and_away_from_every_other_door(store):
    live = evening(store, "v").place("first", near(1)).place("second", near(3)).settle()
    live.tap("v", "first", "picked_up").tap("v", "second", "picked_up").settle()

    def seen_at(km):
        live.wait(MINUTE).position("v", near(km)).settle()
        return [key for key in ("first", "second") if shown_position(live.depot, key, live.now)]

    assert [seen_at(km) for km in (0.2, 0.5, 1)] == [[], ["first"], ["first"]]
    live.wait(1).tap("v", "first", "delivered").settle()
    assert not shown_position(live.depot, "second", live.now)
    assert [seen_at(km) for km in (1.25, 1.35, 1.1, 2)] == [[], ["second"], [], ["second"]]
    assert not shown_position(live.depot, "second", live.now + 3 * MINUTE)
    live.tell("break_started", vehicle="v", duration_s=60).settle()
    assert [seen_at(km) for km in (1.1, 2.9)] == [[], ["second"]]


def test_an_order_under_anothers_number_gives_it_back_when_it_is_corrected(store):
    live = (
        evening(store).place("own", HOME, **WHO).place("other", DOOR, phone=WHO["phone"], customer="Another").settle()
    )
    live.change("other", customer="Another One").change("other", phone="040 111 1111").settle()
    recalled = (recall_customer(phone, live.intake)[0].customer for phone in (WHO["phone"], "0401111111"))
    assert list(recalled) == ["Secret Name", "Another One"]


def test_a_proof_goes_with_an_undone_delivery_and_one_sent_after_it_stays(store):
    live = deliver(evening(store, "v"), "v", "a")
    put_proof("a", ProofGiven(kind="name", name="wrong door"), live.intake)
    live.wait(MINUTE).tap("v", "a", "delivered", undo=True).wait(MINUTE).tap("v", "a", "delivered")
    assert get_activity("a", live.settle().intake).proof is None
    live.wait(MINUTE).tap("v", "a", "delivered", undo=True).wait(MINUTE).tap("v", "a", "delivered")
    put_proof("a", ProofGiven(kind="name", name="right door"), live.intake)
    assert get_activity("a", live.settle().intake).proof.name == "right door"

"""Push notifications and customers' messages, against local stubs."""

import email.policy
import socket
import time
from contextlib import contextmanager

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.handlers import Message

from antroute.errors import InputError
from antroute_notifier.messenger import LOOK_EVERY_S, Messenger
from antroute_settings.settings import Settings
from tests.board.visitors import MARKUP, api, new_courier, new_order, stranger
from tests.depots import client_of, eventually, outage, running_depot
from tests.stubs import PushStub, SmsStub

PUBLIC = "https://depot.example.org"


@contextmanager
def mail_server():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    mails = []

    class Inbox(Message):
        def handle_message(self, mail):
            mails.append(email.message_from_bytes(mail.as_bytes(), policy=email.policy.default))

    (server := Controller(Inbox(), "127.0.0.1", port)).start()
    try:
        yield f"mailto://127.0.0.1:{port}?from=orders@example.org&to={{to}}", mails
    finally:
        server.stop()


@pytest.fixture(scope="module")
def depot(tmp_path_factory):
    with SmsStub() as sms, PushStub() as push, mail_server() as (mail_url, mails):
        settings = {"messages": {"sms": sms.apprise_url, "email": mail_url}}
        settings["board"] = {"public_url": PUBLIC, "push_services": [push.url]}
        with running_depot(tmp_path_factory.mktemp("people"), **settings) as running:
            running.sms, running.push, running.mails = sms, push, mails
            yield running


@pytest.fixture(autouse=True)
def quiet(depot):
    api(depot, "PATCH", "/settings", {"send_link": False, "send_next": False, "name": "Pizzeria", "language": "en"})
    for order in api(depot, "GET", "/orders?status=assigned"):
        api(depot, "DELETE", f"/orders/{order['id']}")
    depot.sms.status = depot.push.status = None
    for seen in (depot.sms.asked, depot.push.asked, depot.push.notifications, depot.mails):
        seen.clear()


def courier_of(depot):
    key, link = new_courier(depot)
    return key, link.replace(PUBLIC, depot.url)


def states(depot, order):
    return [(each["kind"], each["state"]) for each in api(depot, "GET", f"/orders/{order}/activity")["messages"]]


def send_link(depot, order):
    return client_of(depot).request("POST", f"/v1/orders/{order}/link/send")


def test_the_link_and_you_are_next_go_once_each_through_a_restart_and_a_second_attempt(depot):
    courier, _ = courier_of(depot)
    api(depot, "PATCH", "/settings", {"send_link": True, "send_next": True, "language": "de"})
    order = new_order(depot, courier, phone="040 123 4567", reference="7")
    eventually(lambda: states(depot, order) == [("link", "sent")])

    def report(outcome, **more):
        api(depot, "POST", f"/vehicles/{courier}/reports", {"order": order, "outcome": outcome, **more})

    report("picked_up")
    eventually(lambda: states(depot, order) == [("link", "sent"), ("next", "sent")])
    with outage(depot, "notifier"):
        report("picked_up", undo=True), report("picked_up")
    assert send_link(depot, order).json()["state"] == "sent"
    last = new_order(depot, courier, phone="+351 912 345 678")
    eventually(lambda: states(depot, last) == [("link", "sent")])
    url, (link, soon, other) = api(depot, "POST", f"/orders/{order}/link")["url"], depot.sms.texts
    assert link == ("+358401234567", f"Pizzeria: Wir haben Ihre Bestellung 7 erhalten. Hier verfolgen: {url}")
    assert "als Nächstes" in soon[1] and soon[1].endswith(url) and other[0] == "+351912345678"


def test_a_failure_is_shown_and_goes_again_only_when_asked_as_does_a_corrected_number(depot):
    order, depot.sms.status = new_order(depot, courier_of(depot)[0], phone="040 123 4567"), 500
    send_link(depot, order)
    eventually(
        lambda: [each for each in api(depot, "GET", "/set-aside") if "could not be sent by SMS" in each["reason"]]
    )
    time.sleep(3 * LOOK_EVERY_S)
    assert states(depot, order) == [("link", "failed")] and len(depot.sms.texts) == 1
    depot.sms.status = None
    for phone in ("040 123 4567", "040 765 4321"):
        api(depot, "PATCH", f"/orders/{order}", {"phone": phone})
        assert send_link(depot, order).json()["state"] == "waiting"
        eventually(lambda: states(depot, order) == [("link", "sent")])
    eventually(lambda: not api(depot, "GET", "/set-aside"))
    assert [to for to, _ in depot.sms.texts] == ["+358401234567", "+358401234567", "+358407654321"]


def test_with_no_number_it_goes_by_mail_to_one_mailbox_and_text_stays_text(depot):
    reference = f"{MARKUP}\nBcc: other@example.org"
    order = new_order(depot, courier_of(depot)[0], phone="ask at the bar", email="a+b@example.org", reference=reference)
    send_link(depot, order)
    (mail,) = eventually(lambda: depot.mails)
    assert (mail["X-RcptTo"], mail["Subject"]) == ("a+b@example.org", "Pizzeria: Your delivery")
    assert mail.get_content_type() == "text/plain" and f"{PUBLIC}/track/" in mail.get_content()


@pytest.mark.parametrize("address", ["a@example.org,b@example.org", "a@example.org&bcc=b@example.org", None])
def test_an_order_with_nowhere_to_send_to_says_what_it_needs(depot, address):
    answer = send_link(depot, new_order(depot, courier_of(depot)[0], phone="12", email=address))
    assert (answer.status_code, answer.json()["detail"]) == (409, "the order needs a whole phone number or an email")


def test_a_gateway_that_apprise_does_not_know_is_named_without_its_secret(depot):
    with pytest.raises(InputError, match=r"messages\.sms") as fault:
        Messenger(depot.redis, Settings(messages={"sms": "pigeon://secret/{to}"}), None)
    assert "secret" not in str(fault.value)


def test_new_work_is_pushed_once_in_the_phones_language_and_after_an_outage(depot):
    (courier, link), push = courier_of(depot), depot.push
    new_order(depot, courier, reference="seen")
    stranger().put(f"{link}push", json=push.subscription | {"language": "es"}).raise_for_status()
    new_order(depot, courier, reference="21", customer="Secret Name")
    assert eventually(lambda: push.notifications) == [{"title": "Nuevo pedido", "body": "Nuevo: 21"}]
    push.status = 503
    cancelled, _ = (new_order(depot, courier, reference=reference) for reference in ("22", "23"))
    eventually(lambda: len(push.asked) > 1)
    api(depot, "DELETE", f"/orders/{cancelled}")
    time.sleep(1)
    push.status = None
    assert eventually(lambda: push.notifications[1:])[0]["body"] == "Nuevo: 23"
    assert push.signers == {stranger().get(f"{link}push").json()["key"]}


def test_a_subscription_ends_when_the_service_says_so_or_the_link_is_revoked(depot):
    (courier, link), push = courier_of(depot), depot.push
    stranger().put(f"{link}push", json=push.subscription)
    push.status = 410
    new_order(depot, courier)
    eventually(lambda: stranger().get(f"{link}push").json()["endpoint"] is None)
    stranger().put(f"{link}push", json=push.subscription)
    api(depot, "DELETE", f"/vehicles/{courier}/link")
    assert not depot.redis.hexists("antroute:push", courier)


def test_only_the_configured_push_services_and_real_keys_are_taken(depot):
    (_, link), good = courier_of(depot), depot.push.subscription
    endpoints = (depot.sms.url + "/", f"{depot.push.url}@{depot.sms.url[7:]}/", f"{depot.push.url}0/")
    for change in (*({"endpoint": each} for each in endpoints), {"keys": good["keys"] | {"p256dh": "AAAA"}}):
        assert stranger().put(f"{link}push", json=good | change).status_code == 422

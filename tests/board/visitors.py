"""The people who come to a depot's pages, and the orders that they come about."""

import io
import itertools
import shutil
import time
from contextlib import contextmanager
from urllib.parse import quote

import requests
from PIL import ExifTags, Image

from tests.depots import KITCHEN, client_of

NO_TILES = {"tiles": False}
NO_PUSH_SERVICE = "http://127.0.0.1:9"
"""Nothing is posted to it, since the courier that subscribes gets no work."""
NEARBY = {"lat": 60.175, "lon": 24.945}
DESKTOP, PHONE = {"width": 1360, "height": 820}, {"width": 390, "height": 780}
TABLET = {"width": 1080, "height": 810}
MARKUP = "<img src=x onerror=alert(1)>"
OWN_PAGE = {"X-Requested-With": "antroute"}
_numbers = itertools.count(1)


def stranger():
    session = requests.Session()
    session.trust_env = False
    return session


def dispatcher(depot):
    session = stranger()
    assert session.post(f"{depot.url}/sign-in", {"key": depot.key}).url == f"{depot.url}/"
    return session


def api(depot, method, path, body=None):
    response = client_of(depot).request(method, f"/v1{path}", json=body, params={"wait_s": 10})
    assert response.ok, response.text
    return response.content and response.json()


def link_of(depot, kind, key):
    return api(depot, "POST", f"/{kind}/{quote(key, safe='')}/link")["url"]


def new_courier(depot, **fields):
    """Its id and its link."""
    key = f"v{next(_numbers)}"
    api(depot, "PUT", f"/vehicles/{key}", {"start": KITCHEN, **fields})
    return key, link_of(depot, "vehicles", key)


def new_order(depot, courier, delivery=None, **fields):
    """It is pinned, so that tests can share a depot."""
    stop = {**NEARBY, "latest": time.time() + 1800, **(delivery or {})}
    order = {"id": f"o{next(_numbers)}", "pinned_to": courier, "delivery": stop, **fields}
    return api(depot, "POST", "/orders", order)["id"]


@contextmanager
def chromium():
    from playwright.sync_api import expect, sync_playwright

    path = shutil.which("chromium") or shutil.which("chromium-browser")
    assert path, "these tests need Chromium on PATH"
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


def open_page(browser, url, size=DESKTOP, **options):
    """A page of its own, far from the depot's zone. `page.errors` collects what its console complains of."""
    page = browser.new_context(viewport=size, timezone_id="America/Lima", **options).new_page()
    page.errors = []
    page.on("console", lambda message: message.type in ("error", "warning") and page.errors.append(message.text))
    page.on("pageerror", lambda error: page.errors.append(str(error)))
    page.on("dialog", lambda dialog: dialog.accept())
    page.goto(url)
    return page


def open_board(browser, depot, size=DESKTOP, **options):
    page = open_page(browser, depot.url, size, **options)
    page.get_by_label("The depot").fill(depot.key)
    page.keyboard.press("Enter")
    page.locator("#figures dd").first.wait_for()
    return page


def shows(locator, text):
    from playwright.sync_api import expect

    expect(locator).to_contain_text(text)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def tap(page, name):
    time.sleep(0.7)  # sooner would be taken for a slip of the finger
    press(page, name)


def row(page, key):
    return page.locator(".row").filter(has=page.get_by_text(key, exact=True))


@contextmanager
def no_signal(depot):
    """A real outage: Chromium's own offline mode does not hold across a reload by a service worker."""
    intake = depot.supervisor.children.pop("intake").process
    intake.kill()
    intake.wait()
    try:
        yield
    finally:
        depot.start("intake")


def photo():
    """Synthetic noise, stored on its side as a phone does, with a place and a comment in it."""
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation], exif[ExifTags.Base.Model] = 6, "secret phone"
    exif[ExifTags.IFD.GPSInfo] = {ExifTags.GPS.GPSLatitude: (60.0, 10.0, 41.0)}
    image = Image.effect_noise((200, 150), 40).convert("RGB").resize((4000, 3000))
    image.save(out := io.BytesIO(), "JPEG", exif=exif, comment=b"secret comment")
    return out.getvalue()

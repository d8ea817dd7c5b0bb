"""Loopback stand-ins for outside servers, which hold callers to the real ones' documented rules."""

import base64
import json
import os
import re
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import parse_qsl, urlsplit

import http_ece
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat
from py_vapid import Vapid, b64urldecode, b64urlencode
from standardwebhooks import Webhook

SIGNING_SECRET = "whsec_" + base64.b64encode(b"a secret only for tests!").decode()


class Asked(NamedTuple):
    path: str
    query: dict
    headers: dict
    body: bytes
    method: str


class Stub:
    """Set `status` to make it fail, and clear `awake` to make it hang."""

    def __init__(self):
        self.asked, self.status, self.awake = [], None, threading.Event()
        self.awake.set()
        stub = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                url, body = urlsplit(self.path), self.rfile.read(int(self.headers.get("Content-Length", 0)))
                headers = {name.lower(): value for name, value in self.headers.items()}
                stub.asked.append(asked := Asked(url.path, dict(parse_qsl(url.query)), headers, body, self.command))
                stub.awake.wait()
                status, answer, *more = (stub.status, {}) if stub.status else stub.answer(asked)
                self.send_response(status)
                for name, value in dict(*more).items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(json.dumps(answer).encode())

            do_POST = do_PUT = do_GET

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self._server.handle_error = lambda *_: None  # a caller that has given up
        self.url = f"http://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.awake.set()
        self._server.shutdown()
        self._server.server_close()


def grid_metres(a, b):
    """Between two (lat, lon), on a street grid where going north is a little longer than coming back."""
    return round(111_000 * abs(a[0] - b[0]) * (1.2 if b[0] > a[0] else 1) + 55_000 * abs(a[1] - b[1]))


class OsrmStub(Stub):
    """Everything moves at 10 m/s. `off_road` has metres by (lat, lon), and nothing leaves a point in `dead_ends`."""

    def __init__(self, table_size=100):
        super().__init__()
        self.table_size, self.cells, self.off_road, self.dead_ends = table_size, [], {}, set()

    def answer(self, asked):
        points = [tuple(map(float, point.split(",")))[::-1] for point in asked.path.rpartition("/")[2].split(";")]
        sides = {name: [points[int(n)] for n in asked.query[name].split(";")] for name in ("sources", "destinations")}
        if len(sides["sources"]) * len(sides["destinations"]) > self.table_size**2:
            return 400, {"code": "TooBig"}
        self.cells += [(a, b) for a in sides["sources"] for b in sides["destinations"]]
        metres = [
            [None if a in self.dead_ends and a != b else grid_metres(a, b) for b in sides["destinations"]]
            for a in sides["sources"]
        ]
        waypoints = {name: [{"distance": self.off_road.get(p, 3)} for p in side] for name, side in sides.items()}
        seconds = [[cell and cell / 10 for cell in row] for row in metres]
        return 200, {"code": "Ok", "distances": metres, "durations": seconds, **waypoints}


class GoogleStub(Stub):
    """No route leads to an `islands` point, and an element to a `failing` one fails."""

    KEY = "a key only for tests"

    def __init__(self, elements_per_min=3000):
        super().__init__()
        self.elements_per_min, self.billed, self.islands, self.failing = elements_per_min, [], set(), set()

    def answer(self, asked):
        body, mask = json.loads(asked.body), asked.headers.get("x-goog-fieldmask")
        origins, destinations = (
            [(p["latitude"], p["longitude"]) for p in (end["waypoint"]["location"]["latLng"] for end in body[side])]
            for side in ("origins", "destinations")
        )
        count, preference = len(origins) * len(destinations), body.get("routingPreference")
        if asked.path != "/distanceMatrix/v2:computeRouteMatrix":
            return 404, {}
        if asked.headers.get("x-goog-api-key") != self.KEY:
            return 403, [{"error": {"status": "PERMISSION_DENIED"}}]
        too_many = count > (100 if preference == "TRAFFIC_AWARE_OPTIMAL" else 625)
        if not mask or too_many or (preference and body["travelMode"] not in ("DRIVE", "TWO_WHEELER")):
            return 400, [{"error": {"status": "INVALID_ARGUMENT"}}]
        if count + sum(n for at, n in self.billed if at > time.monotonic() - 60) > self.elements_per_min:
            return 429, [{"error": {"status": "RESOURCE_EXHAUSTED"}}]
        self.billed.append((time.monotonic(), count))
        elements = [
            {"originIndex": i, "destinationIndex": j, **self._element(a, b)}
            for i, a in enumerate(origins)
            for j, b in enumerate(destinations)
        ]
        return 200, [{k: v for k, v in one.items() if v != 0 and k in mask.split(",")} for one in reversed(elements)]

    def _element(self, a, b):
        if b in self.failing:
            return {"status": {"code": 13}, "condition": "ROUTE_EXISTS"}
        if b in self.islands and a != b:
            return {"status": {}, "condition": "ROUTE_NOT_FOUND"}
        metres = grid_metres(a, b)
        return {"status": {}, "condition": "ROUTE_EXISTS", "distanceMeters": metres, "duration": f"{metres // 10}s"}


class NominatimStub(Stub):
    """`known` has, by address, a (lat, lon, place_rank) or a list of them. A house's number may follow its rank."""

    def __init__(self, known):
        super().__init__()
        self.known = known

    def answer(self, asked):
        if asked.path != "/search" or asked.query["format"] != "jsonv2":
            return 404, {}
        west, south, east, north = map(float, asked.query.get("viewbox", "0,0,0,0").split(","))
        found, results = self.known.get(asked.query["q"], []), []
        for lat, lon, rank, *number in found if isinstance(found, list) else [found]:
            if asked.query.get("bounded") != "1" or (south < lat < north and west < lon < east):
                details = {"address": {"house_number": number[0]}} if number and asked.query["addressdetails"] else {}
                results.append({"lat": str(lat), "lon": str(lon), "place_rank": rank, **details})
        return 200, results[: int(asked.query["limit"])]


class ReceiverStub(Stub):
    """It accepts only what is properly signed. `rejects` has a status by order id."""

    def __init__(self):
        super().__init__()
        self.notices, self.rejects = [], {}

    def answer(self, asked):
        notice = Webhook(SIGNING_SECRET).verify(asked.body, asked.headers)
        if status := self.rejects.get(notice["data"]["id"]):
            return status, {}
        self.notices.append(notice)
        return 200, {}

    def settings(self, **more):
        return {"url": self.url, "secret": SIGNING_SECRET, **more}

    def types(self, order):
        return [notice["type"].removeprefix("order.") for notice in self.notices if notice["data"]["id"] == order]


class SmsStub(Stub):
    """A gateway that takes Apprise's `json://`."""

    @property
    def apprise_url(self):
        return f"{self.url.replace('http', 'json')}/sms?:to={{to}}"

    def answer(self, asked):
        return 200, {}

    @property
    def texts(self):
        return [(body["to"], body["message"]) for body in (json.loads(asked.body) for asked in self.asked)]


class PushStub(Stub):
    """A push service and its browser in one: it checks RFC 8292's signature, and decrypts as RFC 8291 says."""

    def __init__(self):
        super().__init__()
        self._key, self._auth, self.notifications, self.signers = (
            ec.generate_private_key(ec.SECP256R1()),
            os.urandom(16),
            [],
            set(),
        )

    @property
    def subscription(self):
        point = self._key.public_key().public_bytes(Encoding.X962, PublicFormat.UncompressedPoint)
        keys = {"p256dh": b64urlencode(point), "auth": b64urlencode(self._auth)}
        return {"endpoint": f"{self.url}/push/1", "keys": keys}

    def answer(self, asked):
        token, signer = re.fullmatch(r"vapid t=(\S+), ?k=(\S+)", asked.headers["authorization"]).groups()
        claims = json.loads(b64urldecode(token.split(".")[1].encode()))
        is_signed = Vapid.verify(asked.headers["authorization"]) and claims["aud"] == self.url and claims["sub"]
        if not is_signed or not time.time() < claims["exp"] <= time.time() + 86_400:
            return 403, {}
        if "ttl" not in asked.headers or asked.headers["content-encoding"] != "aes128gcm" or len(asked.body) > 4096:
            return 400, {}
        self.signers.add(signer)
        self.notifications.append(
            json.loads(http_ece.decrypt(asked.body, private_key=self._key, auth_secret=self._auth))
        )
        return 201, {}

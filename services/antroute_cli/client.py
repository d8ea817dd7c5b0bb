"""A depot's HTTP API, as its shops and couriers use it."""

import time
from typing import Any, assert_never
from urllib.parse import quote

import requests

from antroute.errors import InputError
from antroute.model import events
from antroute.model.fields import Model

GIVE_UP_AFTER_S = 60


class Client:
    def __init__(self, url: str, key: str, patience_s: float = GIVE_UP_AFTER_S) -> None:
        self._url, self._session, self._patience_s = url, requests.Session(), patience_s
        self._session.trust_env = False
        self._session.headers["Authorization"] = f"Bearer {key}"

    def request(self, method: str, path: str, timeout: float = 30, **options: Any) -> requests.Response:
        """Every route is safe to repeat, so a depot that is restarting is simply asked again."""
        deadline, cause = time.monotonic() + self._patience_s, ""
        while time.monotonic() < deadline:
            try:
                response = self._session.request(method, self._url + path, timeout=timeout, **options)
                if response.status_code not in (429, 503):
                    return response
                cause = f"it is busy or its store is away (HTTP {response.status_code})"
            except requests.exceptions.SSLError:
                raise InputError(f"no HTTPS connection to {self._url}; check the address and its certificate") from None
            except (requests.ConnectionError, requests.Timeout, requests.exceptions.ChunkedEncodingError):
                cause = "check that it is running there"
            except requests.RequestException as fault:
                raise InputError(f"cannot reach {self._url}: {type(fault).__name__}") from None
            time.sleep(0.2)
        raise InputError(f"the depot at {self._url} has not answered for {self._patience_s:g} seconds; {cause}")

    def get(self, path: str) -> Any:
        return self.request("GET", path).json()

    def tell(self, event: events.AnyEvent, wait_s: float = 0) -> requests.Response:
        method, path, body = _as_request(event)
        return self.request(method, f"/v1{path}", json=body, params={"wait_s": wait_s})


def segment(name: str) -> str:
    return quote(name, safe="")


def _fields(model: Model, *dropped: str) -> dict[str, Any]:
    return model.model_dump(mode="json", exclude_none=True, exclude={"type", *dropped})


def _as_request(event: events.AnyEvent) -> tuple[str, str, dict[str, Any] | None]:
    match event:
        case events.OrderPlaced():
            return "POST", "/orders", _fields(event.order)
        case events.OrderChanged():
            return "PATCH", f"/orders/{segment(event.order)}", event.changes
        case events.OrderCancelled():
            return "DELETE", f"/orders/{segment(event.order)}", None
        case events.VehicleSet():
            return "PUT", f"/vehicles/{segment(event.vehicle.id)}", _fields(event.vehicle)
        case events.VehicleLeft():
            return "DELETE", f"/vehicles/{segment(event.vehicle)}", None
        case events.VehicleBrokeDown():
            return "POST", f"/vehicles/{segment(event.vehicle)}/breakdown", _fields(event, "at", "vehicle")
        case events.StopReported():
            return "POST", f"/vehicles/{segment(event.vehicle)}/reports", _fields(event, "vehicle")
        case events.PositionReported():
            return "POST", f"/vehicles/{segment(event.vehicle)}/position", _fields(event.place) | {"at": event.at}
        case events.TrafficSet():
            return "PUT", "/traffic", {"factor": event.factor}
        case events.DepotSet():
            return "PUT", "/depot", _fields(event.place)
        case _:
            assert_never(event)

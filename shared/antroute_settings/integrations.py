"""The settings of the outside parties: travel providers, the map, the geocoder, webhooks and messages."""

import base64
from pathlib import Path
from typing import Annotated, Literal, Self, get_args
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, SecretStr, model_validator

from antroute.model.fields import Id, Model
from antroute.model.vehicle import DEFAULT_PROFILE

NoticeType = Literal[
    "order.assigned",
    "order.eta_changed",
    "order.picked_up",
    "order.delivered",
    "order.failed",
    "order.refused",
    "order.held",
    "order.cancelled",
    "order.corrected",
]
Mode = Literal["car", "bicycle", "foot"]
USUAL_MODES: dict[str, Mode] = {
    **dict.fromkeys((DEFAULT_PROFILE, "car", "van", "scooter", "motorbike"), "car"),
    **dict.fromkeys(("bicycle", "bike", "ebike"), "bicycle"),
    **dict.fromkeys(("foot", "walk"), "foot"),
}
USUAL_RADIUS_KM = 200.0


def _check_url(url: str) -> str:
    parts = urlsplit(url)
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
        raise ValueError("must be an http:// or https:// URL")
    return url


def check_signing_secret(secret: SecretStr) -> SecretStr:
    try:
        text = secret.get_secret_value().removeprefix("whsec_").rstrip("=")
        size = len(base64.b64decode(text + "=" * (-len(text) % 4), validate=True))
    except ValueError:
        size = 0
    if size < 16:
        raise ValueError("the secret must be `whsec_` and at least 16 bytes in base64; try `openssl rand -base64 32`")
    return secret


def _check_recipient(url: SecretStr) -> SecretStr:
    if "://" not in url.get_secret_value() or "{to}" not in url.get_secret_value():
        raise ValueError("write an Apprise URL with {to} for the customer, like twilio://SID:TOKEN@FROM/{to}")
    return url


Url = Annotated[str, AfterValidator(_check_url)]
Name = Annotated[str, Field(pattern=r"^[a-z0-9][a-z0-9_-]{0,39}$")]
"""Lower case, so that an environment variable can name it."""
Timeout = Annotated[float, Field(gt=0, le=25)]


class GoogleSettings(Model):
    key: SecretStr | None = None
    url: Url = "https://routes.googleapis.com"
    modes: dict[Id, Literal["DRIVE", "BICYCLE", "WALK", "TWO_WHEELER"]] = Field({DEFAULT_PROFILE: "DRIVE"})
    """By vehicle profile."""
    traffic: Literal["TRAFFIC_UNAWARE", "TRAFFIC_AWARE", "TRAFFIC_AWARE_OPTIMAL"] = "TRAFFIC_UNAWARE"
    elements_per_min: int = Field(3000, ge=1)


class TravelSettings(Model):
    provider: Literal["haversine", "osrm", "google"] = "haversine"
    osrm: dict[Id, Url] = Field(default_factory=dict)
    """A server for each vehicle profile."""
    osrm_table_size: int = Field(100, ge=2, le=500)
    """The servers' `--max-table-size`."""
    google: GoogleSettings = GoogleSettings()
    service_radius_km: float | None = Field(None, gt=0)
    """From the depot, in a straight line. If unset, a file has no limit and a running depot has the usual one."""
    off_road_m: float = Field(300, gt=0)
    """A point further than this from any road is held."""
    timeout_s: Timeout = 5
    patience_s: float = Field(1.5, ge=0, le=2)
    """How long the scheduler waits for a healthy provider before it plans on the estimate."""
    cache_s: float = Field(86_400, ge=1)
    cache_cells: int = Field(200_000, ge=0)

    @model_validator(mode="after")
    def _provider_is_set_up(self) -> Self:
        if self.provider == "osrm" and not self.osrm:
            raise ValueError('osrm: give a server for each vehicle profile, like {default = "http://127.0.0.1:5000"}')
        if self.provider == "google" and not self.google.key:
            raise ValueError("google.key: set it, or ANTROUTE_TRAVEL__GOOGLE__KEY")
        return self

    def covers(self, profile: str) -> bool:
        return self.provider == "haversine" or profile in (self.osrm if self.provider == "osrm" else self.google.modes)

    @property
    def cells_per_min(self) -> int | None:
        return self.google.elements_per_min if self.provider == "google" else None


class MapSettings(Model):
    dir: Path | None = None
    """Where `antroute map` keeps the town. By default, `map` in the data folder."""
    profiles: dict[Id, Mode] = Field(default_factory=dict)
    """How each vehicle profile gets about, beyond the usual ones."""
    roads_host: str = "127.0.0.1"
    """Where `antroute serve roads` listens, by the name that the other services reach it by."""

    @property
    def modes(self) -> dict[str, Mode]:
        return USUAL_MODES | self.profiles


class GeocoderSettings(Model):
    url: Url | None = None
    """A Nominatim-compatible server. There is no default."""
    key: SecretStr | None = None
    """Sent as the `key` parameter, for hosted servers."""
    within_km: float = Field(50, gt=0, le=2000)
    least_rank: int = Field(26, ge=0, le=30)
    """The vaguest `place_rank` to offer as a candidate: 26 is a street, and 30 a house."""
    requests_per_s: float = Field(5, gt=0)
    timeout_s: Timeout = 5
    cache_s: float = Field(30 * 86_400, ge=1)


class MessageSettings(Model):
    """Apprise URLs, with `{to}` where the customer's number or address goes."""

    sms: Annotated[SecretStr, AfterValidator(_check_recipient)] | None = None
    email: Annotated[SecretStr, AfterValidator(_check_recipient)] | None = None


class WebhookSettings(Model):
    url: Url = Field(repr=False)
    secret: Annotated[SecretStr, AfterValidator(check_signing_secret)]
    events: tuple[NoticeType, ...] = get_args(NoticeType)
    eta_change_s: float = Field(120, ge=1)
    """How far an ETA must move from the one last sent."""
    timeout_s: Timeout = 5
    retry_for_s: float = Field(86_400, ge=0)
    most_waiting: int = Field(10_000, ge=1, le=1_000_000)

"""Settings for the pages of dispatchers, couriers and customers."""

import re

from pydantic import Field, field_validator

from antroute.model.fields import Model, Seconds, Text

_ORIGIN = r"https?://(\{s\}\.)?([A-Za-z0-9.-]+|\[[0-9A-Fa-f:]+\])(:\d{1,5})?"


class BoardSettings(Model):
    tiles: bool = True
    """Whether maps have a background. Browsers fetch it from `tile_url`."""
    tile_url: str = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
    tile_attribution: Text = "© OpenStreetMap contributors"
    """Plain text, which links to `tile_attribution_url`."""
    tile_attribution_url: str = Field("https://www.openstreetmap.org/copyright", pattern=r"^https?://\S+$")
    navigation_url: str = "https://www.google.com/maps/dir/?api=1&destination={lat},{lon}"
    """What a courier's Navigate button opens."""
    public_url: str | None = None
    """Where couriers and customers reach the depot. By default, the address that the dispatcher uses."""
    at_risk_s: Seconds = 45
    """An order is at risk when its ETA is this close to the end of its window. Keep it under `policy.margin_s`."""
    session_s: float = Field(7 * 86_400, ge=60, le=365 * 86_400)
    """How long a dispatcher stays signed in."""
    courier_link_idle_s: float | None = Field(None, ge=3600)
    """A courier's link ends once it has not been used for this long. By default it lasts until it is revoked."""
    push_services: tuple[str, ...] = (
        "https://fcm.googleapis.com",
        "https://*.push.services.mozilla.com",
        "https://*.push.apple.com",
        "https://*.notify.windows.com",
    )
    """The origins that a courier's browser may ask us to send its notifications to."""

    @field_validator("tile_url")
    @classmethod
    def _names_a_tile(cls, url: str) -> str:
        if not re.fullmatch(_ORIGIN + r"/\S*", url) or not all(part in url for part in ("{z}", "{x}", "y}")):
            raise ValueError("write it like https://tile.example.org/{z}/{x}/{y}.png")
        return url

    @field_validator("navigation_url")
    @classmethod
    def _names_a_point(cls, url: str) -> str:
        if not re.match(r"(?!javascript:|data:)[a-z][a-z0-9.+-]*:", url) or "{lat}" not in url or "{lon}" not in url:
            raise ValueError("write a URL with {lat} and {lon} in it, like geo:{lat},{lon}")
        return url

    @field_validator("public_url")
    @classmethod
    def _is_an_origin(cls, url: str | None) -> str | None:
        if url is not None and not re.fullmatch(_ORIGIN + "/?", url):
            raise ValueError("write it like https://depot.example.org, with no path")
        return url and url.rstrip("/")

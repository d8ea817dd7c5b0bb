"""How a depot trades. The settings page changes whatever the file and the environment leave open."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from antroute.model.fields import Model, Money
from antroute.model.hours import ClockTime, WeeklyHours
from antroute.model.rules import Promise, TimeZone
from antroute_settings.integrations import USUAL_RADIUS_KM

Language = Literal["en", "pt", "es", "de", "fr"]
ProofKind = Literal["photo", "signature", "name"]


def _check_currency(code: str) -> str:
    from babel.numbers import is_currency

    if not is_currency(code := code.strip().upper()):
        raise ValueError("unknown currency; use its three letters, like EUR")
    return code


class Pay(Model):
    """A courier's pay for a day is the sum of the three."""

    per_hour: Money = Field(0, validate_default=True)
    per_delivery: Money = Field(0, validate_default=True)
    per_km: Money = Field(0, validate_default=True)


class Business(Model):
    name: str = Field("", max_length=80)
    """On slips, and in what customers are sent."""
    currency: Annotated[str, AfterValidator(_check_currency)] | None = None
    """By default, that of the depot's country."""
    language: Language | None = None
    """Of what customers are sent. By default, that of the depot's country, or else English."""
    opening_hours: WeeklyHours = ()
    """With none, it is always open."""
    prep_s: float = Field(0, ge=0, le=86_400)
    """How long after its placing an order is ready, unless it says."""
    day_starts: ClockTime = "04:00"
    """Where the closing report cuts one day from the next."""
    proof: ProofKind | Literal["none"] = "none"
    """What couriers are asked for at the door."""
    pay: Pay = Pay()
    send_link: bool = False
    """Whether every customer is sent their link."""
    send_next: bool = False
    """Whether every customer is told when they are their courier's next stop."""


class DepotSettings(Business):
    """All that the settings page covers."""

    timezone: TimeZone = "UTC"
    promise: Promise = Promise()
    service_radius_km: float = Field(USUAL_RADIUS_KM, gt=0, le=20_000)
    """The delivery area: this far from the depot, in a straight line."""

"""The time zone, country, currency and language of a place on the map."""

from functools import lru_cache
from importlib.resources import files
from typing import get_args
from zoneinfo import available_timezones

from antroute.model.rules import Rules
from antroute_settings.business import Language


@lru_cache(8)
def zone_at(lat: float, lon: float) -> str:
    from tzfpy import get_tz  # it loads the world's borders

    zone = get_tz(lon, lat)
    return zone if zone in available_timezones() else "UTC"


def country_at(lat: float, lon: float) -> str:
    """Its two letters, or none at sea."""
    return _country_in(zone_at(lat, lon))


def country_of(rules: Rules) -> str:
    """That of its place, or else that of its time zone."""
    place = rules.depot and rules.depot.place
    return (country_at(place.y, place.x) if place and place.on_map else "") or _country_in(rules.timezone)


@lru_cache(8)
def _country_in(zone: str) -> str:
    rows = (line.split("\t") for line in (files("tzdata.zoneinfo") / "zone.tab").read_text("utf-8").splitlines())
    return next((row[0] for row in rows if row[2:3] == [zone]), "")


@lru_cache(8)
def currency_of(country: str) -> str | None:
    from babel.numbers import get_territory_currencies

    return next(reversed(get_territory_currencies(country)), None)


@lru_cache(8)
def language_of(country: str) -> str:
    """Its first that we have a catalogue for."""
    from babel.languages import get_official_languages

    spoken = get_official_languages(country, de_facto=True) if country else ()
    return next((language for language in spoken if language in get_args(Language)), "en")


def in_own_zone(rules: Rules) -> Rules:
    if rules.depot is None or not rules.depot.place.on_map:
        return rules
    zone = zone_at(rules.depot.place.y, rules.depot.place.x)
    return rules if zone == rules.timezone else rules.but(timezone=zone)

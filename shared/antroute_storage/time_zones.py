"""The time zone and the country of a place on the map."""

from functools import lru_cache
from importlib.resources import files
from zoneinfo import available_timezones

from antroute.model.rules import Rules


@lru_cache(8)
def zone_at(lat: float, lon: float) -> str:
    from tzfpy import get_tz  # it loads the world's borders

    zone = get_tz(lon, lat)
    return zone if zone in available_timezones() else "UTC"


def country_at(lat: float, lon: float) -> str:
    """Its two letters, or none at sea."""
    rows = (line.split("\t") for line in (files("tzdata.zoneinfo") / "zone.tab").read_text("utf-8").splitlines())
    return next((row[0] for row in rows if row[2:3] == [zone_at(lat, lon)]), "")


def in_own_zone(rules: Rules) -> Rules:
    if rules.depot is None or not rules.depot.place.on_map:
        return rules
    zone = zone_at(rules.depot.place.y, rules.depot.place.x)
    return rules if zone == rules.timezone else rules.but(timezone=zone)

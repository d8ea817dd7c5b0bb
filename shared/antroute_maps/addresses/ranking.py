"""Which hit is best, and whether it is sure."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from antroute_maps.addresses import findings
from antroute_maps.addresses.findings import SAME_HOUSE_M
from antroute_maps.addresses.hits import Hit
from antroute_maps.distance import metres


class Vicinity(NamedTuple):
    """Where the depot delivers."""

    lat: float
    lon: float
    radius_m: float


def rank(hit: Hit, near: Vicinity | None) -> tuple[float, ...]:
    away_m = metres(near, hit.candidate.where) if near else 0.0
    is_outside = near is not None and away_m > near.radius_m
    is_named_place = hit.candidate.site.kind != "street"
    return hit.cost, is_outside, is_named_place, hit.candidate.match, not hit.is_literal, away_m


def trouble_with(hits: Sequence[Hit], near: Vicinity | None) -> str | None:
    """Why the first is not sure, if it is not."""
    if not hits:
        return findings.NOTHING_LIKE_IT
    best, radius_m = hits[0], near.radius_m if near else math.inf
    inside = [hit for hit in hits if near is None or metres(near, hit.candidate.where) <= radius_m]
    if best.is_doubtful:
        return findings.ONLY_SIMILAR if best.name.is_doubtful else findings.REST_DIFFERS
    if not best.is_house:
        return findings.NO_SUCH_NUMBER if best.number else findings.NO_NUMBER
    if not inside or inside[0] is not best:
        return f"it is more than {radius_m / 1000:g} km from the depot"
    return findings.SEVERAL if any(_fits_as_well(hit, best) for hit in inside[1:]) else None


def _lacks_the_typed_accents(other: Hit, best: Hit) -> bool:
    """People leave accents out, but seldom add them."""
    return best.is_literal and not best.candidate.site.title.isascii() and other.candidate.site.title.isascii()


def _fits_as_well(other: Hit, best: Hit) -> bool:
    """The same street elsewhere does not, if it lacks the number. Another does, if the name was typed loosely."""
    if other.cost > best.cost or metres(other.candidate.where, best.candidate.where) < SAME_HOUSE_M / 2:
        return False
    if _lacks_the_typed_accents(other, best):
        return False
    if best.number is None or (best.name.cost and other.name.name != best.name.name):
        return True
    is_elsewhere = other.candidate.site != best.candidate.site
    return other.candidate.match == best.candidate.match or (other.is_house and is_elsewhere)

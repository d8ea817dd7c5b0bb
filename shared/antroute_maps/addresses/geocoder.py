"""Looking an address up: in the dispatchers' pins, then in the town, then at Nominatim."""

from collections.abc import Callable
from typing import Any

from antroute.model.order import Order
from antroute.model.place import AddressMatch, Point
from antroute_maps.addresses import findings
from antroute_maps.addresses.findings import MOST_MATCHES, SAME_HOUSE_M, Finding
from antroute_maps.addresses.nominatim import Nominatim
from antroute_maps.addresses.pins import Pin, Pins, line_key, no_pins, street_line, text_key
from antroute_maps.addresses.ranking import Vicinity
from antroute_maps.addresses.search import Search
from antroute_maps.distance import metres
from antroute_maps.town import Town
from antroute_settings.integrations import GeocoderSettings

NO_SOURCE = Finding((), "there is no map to look it up in")
PINNED_ALIKE = "a pin is remembered for its street and number, but with other words after them"
NOT_ONE_DOOR = (findings.SEVERAL, findings.NO_NUMBER, findings.ONLY_AREA)
"""The same words from another customer may mean another door, so no pin is remembered for them."""


class Geocoder:
    """`depot` is None until the depot is placed. With Redis, Nominatim's answers are kept there."""

    def __init__(
        self, settings: GeocoderSettings, town: Callable[[], Town | None], pins: Pins = no_pins, redis: Any = None
    ) -> None:
        self._town, self._pins, self._within_m = town, pins, 1000 * settings.within_km
        self.nominatim = Nominatim(settings, redis) if settings.url else None

    def find(self, address: str, depot: Point | None) -> Finding:
        own = self.find_here(address, depot)
        if own.sure or self.nominatim is None or own.trouble == findings.SEVERAL:
            return own
        theirs = self.nominatim.find(address, depot.place if depot else None)
        if not own.matches:
            return theirs
        matches = [*theirs.matches, *own.matches] if theirs.sure else [*own.matches, *theirs.matches]
        is_theirs = theirs.sure or own.trouble == PINNED_ALIKE
        return Finding(matches[:MOST_MATCHES], theirs.trouble if is_theirs else own.trouble)

    def suggest(self, text: str, depot: Point | None) -> Finding:
        """For text that is still being typed. A server is too slow for that, and is asked only if there is no town."""
        return self.find_here(text, depot) if self._town() else self.find(text, depot)

    def find_here(self, address: str, depot: Point | None) -> Finding:
        """Without asking any server."""
        own, is_pinned = NO_SOURCE, False
        if town := self._town():
            search = self._search(town, address, depot)
            own, is_pinned = town.addresses.finding(address, search), not search.trouble and search.hits[0].is_pinned
        names = text_key(address), line_key(address)
        pins = {} if is_pinned else self._pins(names)
        if (pin := pins.get(names[0]) or (None if own.sure else pins.get(names[1]))) is None:
            return own
        sure = names[0] in pins
        match = AddressMatch(address=address if sure else street_line(address), lat=pin.lat, lon=pin.lon, sure=sure)
        others = (other.but(sure=False) for other in own.matches if metres(other, pin) > SAME_HOUSE_M / 4)
        return Finding([match, *others][:MOST_MATCHES], None if sure else PINNED_ALIKE)

    def pin_names(self, address: str, depot: Point | None, pin: Pin) -> list[str]:
        """What to remember a pin under. Nothing, if the address is too vague to have one point.

        Its text outlasts any map, and other typings lead to the house that it means.
        """
        text = _text_names(address)
        if (town := self._town()) is None:
            return text
        search = self._search(town, address, depot)
        best = [hit for hit in search.hits if hit.cost == search.hits[0].cost and not hit.is_doubtful]
        houses = sorted((metres(hit.candidate.where, pin), hit.house_keys[-1]) for hit in best if hit.house_keys)
        is_one_door = town.addresses.finding(address, search).trouble not in NOT_ONE_DOOR
        is_one_door |= len(best) == 1 and best[0].candidate.site.kind == "place"
        return [*(text if is_one_door else ()), *(name for _, name in houses[:1])]

    def pinned_names(self, address: str, depot: Point | None) -> list[str]:
        """What the pin that this address leads to may be remembered under."""
        hits = self._search(town, address, depot).hits[:1] if (town := self._town()) else []
        return [text_key(address), line_key(address), *(key for hit in hits for key in hit.house_keys)]

    def _search(self, town: Town, address: str, depot: Point | None) -> Search:
        near = Vicinity(depot.place.y, depot.place.x, self._within_m) if depot else None
        return town.addresses.search(address, near, self._pins)


def _text_names(address: str) -> list[str]:
    return [name for name in (text_key(address), line_key(address)) if name not in (text_key(""), line_key(""))]


def with_sure_points(order: Order, find: Callable[[str], Finding]) -> Order:
    for kind in ("pickup", "delivery"):
        stop = order.stop(kind)
        if stop.address and not stop.located and (match := find(stop.address).sure):
            order = order.but(**{kind: stop.but(lat=match.lat, lon=match.lon)})
    return order

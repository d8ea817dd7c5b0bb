"""What looking an address up gives, whoever is asked."""

from collections.abc import Sequence
from typing import NamedTuple

from antroute.model.place import AddressMatch

MOST_MATCHES = 8
SAME_HOUSE_M = 120
"""One address within this distance is one house, however many shops and doors carry it."""
SEVERAL = "several places fit it"
NO_SUCH_NUMBER = "the map does not have that house number"
NO_NUMBER = "it has no house number"
ONLY_AREA = "it names only an area"
REST_DIFFERS = "the map has part of it, but the rest does not fit"
NOTHING_LIKE_IT = "the map has nothing like it"
ONLY_SIMILAR = "the map has only something like it"


class Finding(NamedTuple):
    matches: Sequence[AddressMatch] = ()
    """The best first. Only that one can be sure."""
    trouble: str | None = None
    """Why none is sure."""

    @property
    def sure(self) -> AddressMatch | None:
        return self.matches[0] if self.matches and self.matches[0].sure else None

"""What each check is given, and what it says."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple

from antroute.model.place import Point
from antroute_maps.town import IN_DATA_DIR
from antroute_settings.settings import Settings
from antroute_storage.store import Stored


class Finding(NamedTuple):
    verdict: Literal["ok", "note", "mend"]
    """A `note` may be as it is meant to be."""
    text: str


@dataclass
class Installation:
    settings: Settings
    folder: Path | None
    """That of `antroute up`."""
    redis: Any = None
    stored: Stored | None = None
    clocks_ahead_s: dict[str, float] = field(default_factory=dict)
    """Of this machine's, by whose each is. The checks that call a server add to it."""

    @property
    def place(self) -> Point | None:
        depot = self.stored.depot.rules.depot if self.stored else self.settings.rules.depot
        return depot if depot and depot.place.on_map else None

    @property
    def map_folder(self) -> Path | None:
        return self.settings.map.dir or (self.folder / IN_DATA_DIR if self.folder else None)

    @property
    def is_behind_https(self) -> bool:
        return (self.settings.board.public_url or "").startswith("https://")

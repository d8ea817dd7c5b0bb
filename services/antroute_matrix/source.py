"""What every provider of road travel offers."""

from collections.abc import Iterator
from typing import Protocol

from antroute.travel.blocks import Block
from antroute.travel.matrix import Matrix


class Source(Protocol):
    def tiles(self, block: Block) -> Iterator[Block]:
        """Cut a block into pieces that each fit one request."""

    def fetch(self, tile: Block, profile: str) -> Matrix:
        """One request. Raises `OutsideError` unless it has every cell."""

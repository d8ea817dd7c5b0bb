"""Cutting the wanted cells of a matrix into the rectangles that providers answer."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from antroute.model.place import Place

MOST_BLOCKS = 16

Block = tuple[list[Place], list[Place]]
"""Origins and destinations."""


def covering(wanted: NDArray[np.bool_], origins: Sequence[Place], destinations: Sequence[Place]) -> Iterator[Block]:
    """Rows that want the same columns share a block. Past `MOST_BLOCKS`, the smallest groups share the last."""
    alike: dict[bytes, list[int]] = {}
    for row in np.flatnonzero(wanted.any(axis=1)).tolist():
        alike.setdefault(wanted[row].tobytes(), []).append(row)
    groups = sorted(alike.values(), key=len, reverse=True)
    if len(groups) > MOST_BLOCKS:
        groups[MOST_BLOCKS - 1 :] = [[row for rows in groups[MOST_BLOCKS - 1 :] for row in rows]]
    for rows in groups:
        columns = np.flatnonzero(wanted[rows].any(axis=0)).tolist()
        yield [origins[row] for row in rows], [destinations[column] for column in columns]


def tiles(block: Block, most_cells: int, longest_side: int) -> Iterator[Block]:
    """As square as the block allows, which needs the fewest points for its cells."""
    origins, destinations = block
    width = min(len(destinations), longest_side, max(int(most_cells**0.5), most_cells // len(origins)))
    height = min(longest_side, most_cells // width)
    for top in range(0, len(origins), height):
        for left in range(0, len(destinations), width):
            yield origins[top : top + height], destinations[left : left + width]

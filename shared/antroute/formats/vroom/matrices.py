"""VROOM's custom matrices in our units."""

from antroute.formats.vroom.schema import Input
from antroute.model.fields import MOST_QUANTITY
from antroute.model.rules import OwnMatrix

NO_WAY = MOST_QUANTITY
"""A cell this large or larger says that there is no way, as does `null`."""


def travel_matrices(given: Input) -> dict[str, OwnMatrix]:
    """For the profiles in use. Without distances, every leg is 0 km long."""
    matrices, profiles = {}, given.profiles
    for profile in dict.fromkeys(vehicle.profile for vehicle in given.vehicles if profiles):
        durations, distances = profiles[profile].durations or [], profiles[profile].distances
        size = min(len(durations), len(distances or durations))
        nowhere: list[float | None] = [0.0] * size
        km = _cells(distances, size, 1000) if distances else [nowhere] * size
        matrices[profile] = OwnMatrix.model_construct(km=km, seconds=_cells(durations, size))
    return matrices


def cost_matrices(given: Input) -> dict[str, OwnMatrix]:
    used = {vehicle.profile for vehicle in given.vehicles}
    return {
        profile: OwnMatrix.model_construct(km=_cells(matrices.costs, len(matrices.costs)))
        for profile, matrices in given.profiles.items()
        if matrices.costs and profile in used
    }


def _cells(rows: list[list[int | None]], size: int, per_unit: int = 1) -> list[list[float | None]]:
    return [[None if cell is None or cell >= NO_WAY else cell / per_unit for cell in row[:size]] for row in rows[:size]]

"""Where things are."""

from typing import Any, NamedTuple, Self

from pydantic import Field, model_validator

from antroute.model.fields import Model, Text


class Place(NamedTuple):
    """What matrices are indexed by. On a map x is the longitude and y the latitude; on a plane both are km."""

    x: float
    y: float
    on_map: bool
    row: int = -1


class Point(Model):
    """`lat` and `lon` on a map, `x` and `y` on a plane, or a `row` of the problem's own matrices."""

    lat: float | None = Field(None, ge=-90, le=90)
    lon: float | None = Field(None, ge=-180, le=180)
    x: float | None = Field(None, ge=-1e6, le=1e6)
    y: float | None = Field(None, ge=-1e6, le=1e6)
    row: int | None = Field(None, ge=0, le=1_000_000)
    address: Text | None = None

    @model_validator(mode="after")
    def _whole_coordinates(self) -> Self:
        if (self.lat is None) != (self.lon is None):
            raise ValueError("give both lat and lon")
        if (self.x is None) != (self.y is None):
            raise ValueError("give both x and y")
        if self.lat is not None and self.x is not None:
            raise ValueError("give lat and lon, or x and y, not both")
        return self

    @property
    def located(self) -> bool:
        return self.lat is not None or self.x is not None or self.row is not None

    @property
    def place(self) -> Place:
        row = -1 if self.row is None else self.row
        if self.lat is not None and self.lon is not None:
            return Place(self.lon, self.lat, True, row)
        return Place(self.x or 0.0, self.y or 0.0, False, row)

    def towards(self, other: "Point", share: float) -> "Point":
        """The point that far along the straight line. There is none between the rows of a matrix."""
        here, there = self.place, other.place
        if share >= 1 or share <= 0 or (self.lat is None and self.x is None):
            return Point(**(other if share >= 1 else self).coordinates)
        x, y = here.x + share * (there.x - here.x), here.y + share * (there.y - here.y)
        return Point(lat=y, lon=x) if here.on_map else Point(x=x, y=y)

    @property
    def coordinates(self) -> dict[str, Any]:
        """The fields that put another point at this place."""
        return {"lat": self.lat, "lon": self.lon, "x": self.x, "y": self.y, "row": self.row}


class AddressMatch(Model):
    """A place that an address may mean."""

    address: str
    lat: float = Field(ge=-90, le=90)
    lon: float = Field(ge=-180, le=180)
    sure: bool
    """It is that very house, and no other fits as well."""

"""Where a row's stop is."""

from collections.abc import Callable
from contextlib import suppress

from antroute.formats.sheets import numbers, times
from antroute.formats.sheets.cells import Cells, code
from antroute.formats.sheets.grid import Cell, OtherFieldError
from antroute.model.place import Point
from antroute.travel.matrix import straight_km

LatLon = tuple[float, float]
SOURCES = ("lat", "lon", "coordinates", "lon_lat", "address")
NEAR_KM = 100
SWAPPED_IF_NEARER_BY = 5
"""A point that is not near the depot is doubted if swapping its coordinates brings it near, by this factor."""


def address_in(cells: Cells, prefix: str) -> str | None:
    street = cells.read(f"{prefix}address", _street)
    number, *rest = (cells.read(prefix + part, code) for part in ("house_number", "address_2", "postcode", "city"))
    if street and number and street.split()[-1] != number:
        street = f"{street} {number}"
    return ", ".join(filter(None, (street, *rest))) if street else None


def point_in(cells: Cells, prefix: str, has_address: bool) -> dict[str, float]:
    names = lat, lon, pair, reversed_pair, _ = [prefix + name for name in SOURCES]
    given = [name for name in names if cells[name] != ""]
    if (lat in given) != (lon in given):
        cells.fault(lon if lat in given else lat, "is empty; give both lat and lon")
    if not (prefix or given or has_address):
        source = next(filter(cells.file.fields.get, [*names, "billing_address"]))
        cells.fault(source, "is empty; give lat and lon, or an address")
    if lat in given or lon in given:
        point = _in_two_columns(cells, lat, lon)
    elif pair in given:
        point = cells.read(
            pair, lambda cell: _in_one_cell(cell, cells, numbers.lat_lon, numbers.lon_lat, reversed_pair)
        )
    else:
        point = cells.read(
            reversed_pair, lambda cell: _in_one_cell(cell, cells, numbers.lon_lat, numbers.lat_lon, pair)
        )
    if point == (0, 0) and not has_address:  # what many systems write for "not known"
        cells.fault(given[0], "0, 0 is not a real place; give lat and lon, or an address")
    return {"lat": point[0], "lon": point[1]} if point and point != (0, 0) else {}


def _in_two_columns(cells: Cells, lat: str, lon: str) -> LatLon | None:
    def reading(north: str, east: str) -> LatLon:
        return numbers.degrees(cells[north], "NS"), numbers.degrees(cells[east], "EW")

    if doubt := _why_swapped(lambda: reading(lat, lon), lambda: reading(lon, lat), cells.file.depot):
        fields = cells.file.fields
        cells.fault(lat, f"{doubt} {fields[lat].hint(lon)} {fields[lon].hint(lat)}")
        return None
    north = cells.read(lat, lambda cell: numbers.degrees(cell, "NS"))
    east = cells.read(lon, lambda cell: numbers.degrees(cell, "EW"))
    return None if north is None or east is None else (north, east)


def _in_one_cell(
    cell: Cell, cells: Cells, read: Callable[[Cell], LatLon], swapped: Callable[[Cell], LatLon], other_field: str
) -> LatLon:
    if doubt := _why_swapped(lambda: read(cell), lambda: swapped(cell), cells.file.depot):
        raise OtherFieldError(doubt, other_field)
    return read(cell)


def _why_swapped(read: Callable[[], LatLon], swapped: Callable[[], LatLon], depot: Point | None) -> str | None:
    def km(point: LatLon) -> float:
        assert depot is not None
        return float(straight_km([depot.place], [Point(lat=point[0], lon=point[1]).place]).item())

    remedy, is_known = "swap them, or for every row say", depot is not None and depot.place.on_map
    with suppress(ValueError):
        other = swapped()
        if is_known and km(other) > NEAR_KM:
            return None
        try:
            point = read()
        except ValueError as fault:
            return f"{fault}, and lat and lon may be swapped; {remedy}"
        if is_known and km(point) > max(NEAR_KM, SWAPPED_IF_NEARER_BY * km(other)):
            return f"is {km(point):,.0f} km from the depot, and {km(other):.1f} km with lat and lon swapped; {remedy}"
    return None


def _street(cell: Cell) -> str:
    if not (isinstance(cell, str) and any(map(str.isalpha, cell))) or times.CLOCK.fullmatch(cell.lower()):
        raise ValueError("is not an address; mend it, or say what the column holds with --column")
    return cell

"""Columns under an unknown header that look as if they matter. To ignore one is for a person to say."""

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import date

from antroute.formats.sheets import times
from antroute.formats.sheets.columns import IGNORE, Column, lacks_numbers
from antroute.formats.sheets.grid import Cell, as_text, letter
from antroute.formats.sheets.meanings import NAMES, is_address
from antroute.formats.sheets.outcome import Fault

STREET_PARTS = ("address", "address_2", "house_number", "postcode")
ADDRESS_WORDS = [name for name, meaning in NAMES.items() if meaning.field == "address" and meaning.rank <= 2]
TOWN = re.compile(r"(?:[A-Z]{0,2}-?\d[\d -]{2,7} )?[^\W\d_][^\d,;:!?@()]{2,29}")


def stray_faults(columns: Sequence[Column], fields: Mapping[str, Column], row: int, today: date) -> Iterator[Fault]:
    strays = [each for each in columns if not each.is_known and each.samples]
    timed = {each.position: _like_times(each.samples, fields, today) for each in strays}
    ends = {position for position, likeness in timed.items() if likeness and likeness[1] == "latest"}
    ends |= {fields["latest"].position} if "latest" in fields else set()
    for column in strays:
        if (
            likeness := _like_openings(column, fields, ends)
            or timed[column.position]
            or _like_towns(column, fields)
            or _like_numbers(column, fields)
            or _like_pickups(column, fields)
        ):
            what, field = likeness
            message = f"looks like {what}, and would be ignored; say {column.hint(field)} or {column.hint(IGNORE)}"
            yield Fault(
                row=row, column=letter(column.position), header=column.header, message=message, is_of_column=True
            )


def _are_times(cells: Sequence[Cell]) -> bool:
    """A price such as 12.50 reads as a time too, and so does one house number such as 13-15."""
    doubtful = r"\d+(\.\d+)?" + (r"|\d+-\d+" if len(cells) == 1 else "")
    return all(times.is_time(cell) and not re.fullmatch(doubtful, as_text(cell)) for cell in cells)


def _like_openings(column: Column, fields: Mapping[str, Column], ends: set[int]) -> tuple[str, str] | None:
    """Times just before the windows' ends."""
    if column.position + 1 not in ends or "earliest" in fields or not _are_times(column.samples):
        return None
    are_single = all(not start and end.clock for cell in column.samples for start, end in times.spans_of(cell))
    return ("the starts of windows", "earliest") if are_single else None


def _like_pickups(column: Column, fields: Mapping[str, Column]) -> tuple[str, str] | None:
    """Addresses under a header that calls them so, before the delivery's."""
    street, is_named = fields.get("address"), any(word in column.key for word in ADDRESS_WORDS)
    if street is None or "pickup_address" in fields or column.position > street.position or not is_named:
        return None
    are_addresses = all(is_address(cell) and " " in str(cell) for cell in column.samples)
    return ("pickup addresses", "pickup_address") if are_addresses else None


def _like_times(cells: Sequence[Cell], fields: Mapping[str, Column], today: date) -> tuple[str, str] | None:
    """A day that has passed is no delivery's."""
    if not (_are_times(cells) and all(readings := [times.spans_of(cell, today) for cell in cells])):
        return None
    if any(all(end.day is not None and end.day < today for _, end in spans) for spans in readings):
        return None
    firsts = [spans[0] for spans in readings]
    if all(end.clock is None for _, end in firsts):
        return None if "date" in fields else ("delivery days", "date")
    if "window" in fields or "latest" in fields:
        return None
    return ("delivery windows", "window") if any(start for start, _ in firsts) else ("delivery times", "latest")


def _like_numbers(column: Column, fields: Mapping[str, Column]) -> tuple[str, str] | None:
    """Beside a street that has none."""
    street = fields.get("address")
    if (
        street is None
        or "house_number" in fields
        or abs(column.position - street.position) != 1
        or not lacks_numbers(street)
    ):
        return None
    are_numbers = all(re.fullmatch(r"\d{1,4} ?[a-zA-Z]{0,3}(/\d+)?", as_text(cell)) for cell in column.samples)
    return ("house numbers", "house_number") if are_numbers else None


def _like_towns(column: Column, fields: Mapping[str, Column]) -> tuple[str, str] | None:
    """Words just after a street that has no town."""
    street = fields.get("address")
    if street is None or not fields.keys().isdisjoint(("city", "lat", "coordinates", "lon_lat")):
        return None
    if any("," in as_text(cell) for cell in street.samples):
        return None
    follows = any(column.position - 1 == fields[part].position for part in STREET_PARTS if part in fields)
    texts = [as_text(cell) for cell in column.samples]
    are_names = all(TOWN.fullmatch(text) and len(text.split()) <= 4 and not text.islower() for text in texts)
    return ("towns", "city") if follows and are_names and not {"Yes", "No", "TRUE", "FALSE"} & set(texts) else None

"""Columns under an unknown header that look as if they matter. To ignore one is for a person to say."""

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import date

from antroute.formats.sheets import times
from antroute.formats.sheets.columns import IGNORE, Column, lacks_numbers
from antroute.formats.sheets.grid import Cell, as_text, letter
from antroute.formats.sheets.outcome import Fault

STREET_PARTS = ("address", "address_2", "house_number", "postcode")
TOWN = re.compile(r"(?:[A-Z]{0,2}-?\d[\d -]{2,7} )?[^\W\d_][^\d,;:!?@()]{2,29}")


def stray_faults(columns: Sequence[Column], fields: Mapping[str, Column], row: int, today: date) -> Iterator[Fault]:
    for column in (each for each in columns if not each.is_known and each.samples):
        if (
            likeness := _like_times(column.samples, fields, today)
            or _like_towns(column, fields)
            or _like_numbers(column, fields)
        ):
            what, field = likeness
            message = f"looks like {what}, and would be ignored; say {column.hint(field)} or {column.hint(IGNORE)}"
            yield Fault(
                row=row, column=letter(column.position), header=column.header, message=message, is_of_column=True
            )


def _like_times(cells: Sequence[Cell], fields: Mapping[str, Column], today: date) -> tuple[str, str] | None:
    """A price such as 12.50 reads as a time too, and a day that has passed is no delivery's."""
    if not all(map(times.is_time, cells)) or any(re.fullmatch(r"\d+(\.\d+)?|\d+-\d+", as_text(cell)) for cell in cells):
        return None
    readings = [times.spans_of(cell) for cell in cells]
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

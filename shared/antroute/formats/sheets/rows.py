"""One row as an order."""

import re
from collections.abc import Callable
from datetime import date, datetime, time, tzinfo
from typing import Any, NamedTuple, TypeVar

from pydantic import ValidationError

from antroute.errors import cause
from antroute.formats.sheets import numbers, times
from antroute.formats.sheets.columns import Column
from antroute.formats.sheets.grid import Cell, Row, as_text, letter
from antroute.formats.sheets.outcome import Fault
from antroute.model.order import Order

T = TypeVar("T")
SHEET_ERROR = re.compile(r"#(N/A|NAME\?|(REF|VALUE|DIV/0|NUM|NULL|SPILL|FORMULA)!|#{3,})")
LOADS = ("load", "load_2", "load_3")
STOPS = {"pickup": "pickup_", "delivery": ""}
UNNAMED = "unnamed"


class Conventions(NamedTuple):
    """What holds for every row of a file."""

    fields: dict[str, Column]
    decimal_mark: str | None
    habits: times.Habits
    zone: tzinfo
    day: date
    day_is_stated: bool


class RowReader:
    """Reads every cell even after a fault, so that all of them are reported at once."""

    def __init__(self, row: Row, conventions: Conventions) -> None:
        self._row, self._file = row, conventions
        self._day: date | None = None
        self._placed: datetime | None = None
        self._last: datetime | None = None
        self.faults: list[Fault] = []
        self.assumed_day = False

    def order(self) -> Order | None:
        self._day = self._read("date", self._date)
        fields = {
            "id": self._read("id", _code) if "id" in self._file.fields else UNNAMED,
            "placed_at": self._read("placed_at", self._placing),
            **{kind: self._stop(prefix) for kind, prefix in STOPS.items()},
            "load": self._load(),
            "skills": self._read("skills", lambda cell: re.findall(r"[^,;| ](?:[^,;|]*[^,;| ])?", as_text(cell))),
            "max_aboard_s": self._duration("max_aboard"),
            "pinned_to": self._read("pinned_to", _code),
            "reference": self._read("reference", _code),
            "customer": self._read("customer", as_text),
            "phone": self._read("phone", _code),
        }
        if self._cell("id") == "" and "id" in self._file.fields:
            self.fault("id", "is empty; every order needs an id")
        try:
            order = Order.model_validate(_given(fields))
        except ValidationError as error:
            for fault in error.errors():
                field = _field_at(fault["loc"])
                if not self.faults or (field in self._file.fields and self._cell(field) != ""):
                    self.fault(field, cause(fault))
            return None
        return None if self.faults else order

    def fault(self, field: str, message: str) -> None:
        column = self._file.fields.get(field)
        where = letter(column.position) if column else None
        if where is None or all(fault.column != where for fault in self.faults):
            header = column.header if column else None
            self.faults.append(Fault(row=self._row.number, column=where, header=header, message=message))

    def _cell(self, field: str) -> Cell:
        return self._row.cell(self._file.fields[field].position) if field in self._file.fields else ""

    def _read(self, field: str, parse: Callable[[Cell], T]) -> T | None:
        if (cell := self._cell(field)) == "":
            return None
        try:
            if isinstance(cell, str) and SHEET_ERROR.fullmatch(cell):
                raise ValueError("is a formula's error, or has no saved result; mend it and save the file again")
            return parse(cell)
        except (ValueError, OverflowError) as fault:
            self.fault(field, f"{as_text(cell)[:60]!r} {fault}")
            return None

    def _load(self) -> list[float]:
        amounts = [self._read(field, lambda cell: numbers.number(cell, self._file.decimal_mark)) for field in LOADS]
        while amounts and amounts[-1] is None:
            amounts.pop()
        return [amount or 0.0 for amount in amounts]

    def _duration(self, field: str) -> float | None:
        file = self._file
        return self._read(field, lambda cell: numbers.seconds(cell, file.fields[field].unit_s, file.decimal_mark))

    def _stop(self, prefix: str) -> dict[str, Any]:
        street = self._read(f"{prefix}address", _street)
        number, *rest = (self._read(prefix + part, _code) for part in ("house_number", "address_2", "postcode", "city"))
        address = ", ".join(filter(None, (f"{street} {number or ''}".strip(), *rest))) if street else None
        earliest, latest = self._read(f"{prefix}window", self._window) or (None, None)
        stop: dict[str, Any] = {
            **self._point(prefix, address),
            "address": address,
            "earliest": self._read(f"{prefix}earliest", self._instant) or earliest,
            "latest": self._read(f"{prefix}latest", self._closing) or latest,
            "service_s": self._duration(f"{prefix}service"),
            "setup_s": self._duration(f"{prefix}setup"),
            "notes": self._read(f"{prefix}notes", as_text),
        }
        if not (prefix or stop["earliest"] or stop["latest"]):
            stop["earliest"], stop["latest"] = self._whole_day()
        if stop["earliest"] and stop["latest"] and stop["latest"] < stop["earliest"]:
            field = f"{prefix}latest" if self._cell(f"{prefix}latest") != "" else f"{prefix}window"
            self.fault(field, f"the window closes at {stop['latest']:%H:%M}, before it opens")
        return _given(stop)

    def _point(self, prefix: str, address: str | None) -> dict[str, float | None]:
        names = [prefix + name for name in ("lat", "lon", "coordinates", "address")]
        lat = self._read(names[0], lambda cell: numbers.degrees(cell, "NS"))
        lon = self._read(names[1], lambda cell: numbers.degrees(cell, "EW"))
        empty = [name for name in names if self._cell(name) == ""]
        if len(lacking := [name for name in names[:2] if name in empty]) == 1:
            self.fault(lacking[0], "is empty; give both lat and lon")
        elif lacking:
            lat, lon = self._read(names[2], numbers.lat_lon) or (None, None)
        if not prefix and empty == names:
            self.fault(next(filter(self._file.fields.get, names)), "is empty; give lat and lon, or an address")
        if lat == lon == 0:  # what many systems write for "not known"
            if not address:
                self.fault(names[2 if lacking else 0], "0, 0 is not a real place; give lat and lon, or an address")
            return {}
        return {"lat": lat, "lon": lon}

    def _date(self, cell: Cell) -> date:
        day, clock = times.moment(cell, self._file.habits)
        if day is None:
            raise ValueError("is not a date; write it like 2026-06-12")
        if clock not in (None, time()):
            raise ValueError("has a time too; say with --column whether it is placed_at, earliest or latest")
        return day

    def _whole_day(self) -> tuple[datetime | None, datetime | None]:
        """An order that has a delivery date, and no time on it, must not go out on another day."""
        day, zone, column = self._day, self._file.zone, self._file.fields.get("date")
        if not day or not column or "order" in column.header.lower() or (self._last and self._last.date() >= day):
            return None, None
        return datetime.combine(day, time(), zone), datetime.combine(day, time(23, 59, 59), zone)

    def _at(self, moment: times.Moment) -> datetime:
        """A time without a date takes the date column's, or else that of the row's first time."""
        if moment.day is None and self._day is None and not self._file.day_is_stated and self._cell("date") == "":
            self.assumed_day = True
            if "date" in self._file.fields:
                self.fault("date", "is empty, and this row has a time without a date")
        self._last = moment.on(self._day or self._file.day, self._file.zone, self._last)
        self._day = self._day or moment.day
        return self._last

    def _instant(self, cell: Cell) -> datetime:
        return self._at(times.moment(cell, self._file.habits))

    def _placing(self, cell: Cell) -> datetime:
        self._placed = self._instant(cell)
        return self._placed

    def _closing(self, cell: Cell) -> datetime:
        return self._close(times.moment(cell, self._file.habits))

    def _close(self, moment: times.Moment) -> datetime:
        closes = self._at(moment)
        if self._placed and closes < self._placed:
            raise ValueError("is before the order was placed")
        return closes

    def _window(self, cell: Cell) -> tuple[datetime | None, datetime]:
        opens, closes = times.span(cell, self._file.habits)
        return self._at(opens) if opens else None, self._close(closes)


def _street(cell: Cell) -> str:
    if not (isinstance(cell, str) and any(map(str.isalpha, cell))) or times.CLOCK.fullmatch(cell.lower()):
        raise ValueError("is not an address; say what the column holds with --column")
    return cell


def _code(cell: Cell) -> str:
    """Text that a spreadsheet may have taken for a number: an id, a phone number, a postcode."""
    if re.fullmatch(r"\d[.,]\d+E\+\d+", as_text(cell)) or (isinstance(cell, int | float) and abs(cell) >= 1e15):
        raise ValueError("has lost digits to the spreadsheet's rounding; format the column as text")
    return re.sub(r"^(\d+)\.0$", r"\1", as_text(cell))


def _given(fields: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}


def _field_at(location: tuple[int | str, ...]) -> str:
    first, second, *_ = *location, "", ""
    if first == "load" and isinstance(second, int):
        return LOADS[second]
    return (f"{STOPS[str(first)]}{second}" if first in STOPS else str(first)).removesuffix("_s")

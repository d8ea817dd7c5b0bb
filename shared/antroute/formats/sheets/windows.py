"""When a row's order was placed, and when it is wanted."""

from datetime import date, datetime, time

from antroute.formats.sheets import times
from antroute.formats.sheets.cells import Cells
from antroute.formats.sheets.columns import IGNORE
from antroute.formats.sheets.commerce import attributes_in
from antroute.formats.sheets.grid import Cell, OtherFieldError, as_text
from antroute.formats.shops import attribute, other_day_in, slot_in, tags_in

Window = tuple[datetime | None, datetime | None]


class RowTimes:
    """Its times are read in the order in which they happen, since one may take its day from the one before."""

    def __init__(self, cells: Cells) -> None:
        self._cells, self._file = cells, cells.file
        self._last: datetime | None = None
        self.assumed_day = False
        self._days = {prefix: cells.read(f"{prefix}date", self._date) for prefix in ("pickup_", "")}
        self._day = self._days["pickup_"] or self._days[""]
        ordered = cells.read("order_date", self._ordering)
        if ordered and not self._day:
            self._day = ordered.day
        self.placed = cells.read("placed_at", self._instant)
        if ordered and ordered.clock not in (None, time()) and cells["placed_at"] == "":
            self.placed = cells.read("order_date", self._instant)

    def window(self, prefix: str) -> Window:
        cells, self._day = self._cells, self._days[prefix] or self._day
        earliest, latest = cells.read(f"{prefix}window", self._span) or (None, None)
        earliest = cells.read(f"{prefix}earliest", self._instant) or earliest
        latest = cells.read(f"{prefix}latest", lambda cell: self._close(self._moment(cell))) or latest
        if not (prefix or earliest or latest):
            slot = cells.read("attributes", self._slot)
            earliest, latest = slot if slot and any(slot) else self._whole_day(self._days[""])
            self._doubt_other_days()
        elif not (earliest or latest):
            earliest, _ = self._whole_day(self._days[prefix])
        if earliest and latest and latest < earliest:
            field = f"{prefix}latest" if cells[f"{prefix}latest"] != "" else f"{prefix}window"
            cells.fault(field, f"the window closes at {latest:%H:%M}, before it opens")
        return earliest, latest

    def _moment(self, cell: Cell) -> times.Moment:
        return times.moment(cell, self._file.habits)

    def _date(self, cell: Cell) -> date:
        day, clock = self._moment(cell)
        if day is None:
            raise ValueError("is not a date; write it like 2026-06-12")
        if clock not in (None, time()):
            raise OtherFieldError("has a time too; say which it is, with", "latest", "earliest", "placed_at")
        return day

    def _ordering(self, cell: Cell) -> times.Moment:
        if (moment := self._moment(cell)).day is None:
            raise OtherFieldError("is not a date; write it like 2026-06-12, or say", "placed_at")
        return moment

    def _slot(self, cell: Cell) -> Window:
        return slot_in(attributes_in(cell), self._morning(self._day or self._file.day))

    def _morning(self, day: date) -> datetime:
        return datetime.combine(day, time(), self._file.zone)

    def _doubt_other_days(self) -> None:
        """Delivery apps also put the day in a tag, or under a name of their own."""
        cells, attributes = self._cells, attributes_in(self._cells["attributes"])
        if self._days[""] or attribute(attributes, "date"):
            return
        for field, texts in (("attributes", attributes), ("tags", tags_in(as_text(cells["tags"])))):
            if other := other_day_in(texts, self._morning(self._file.day)):
                remedy = f"put it in a column called Delivery date, or say {self._file.fields[field].hint(IGNORE)}"
                cells.fault(field, f"{other[1][:60]!r} may be the day to deliver it; {remedy}")

    def _whole_day(self, day: date | None) -> Window:
        """A stop that has a date, and no time on it, must not be made on another day."""
        zone = self._file.zone
        if not day or (self._last and self._last.date() >= day):
            return None, None
        return self._morning(day), datetime.combine(day, time(23, 59, 59), zone)

    def _at(self, moment: times.Moment) -> datetime:
        """A time without a date takes the date column's, or else that of the row's first time."""
        if moment.clock is None:
            raise OtherFieldError("has no time of day; if the column holds days, say", "date", "order_date")
        is_dated = moment.day or self._day or self._file.day_is_stated or self._cells["date"] != ""
        if not is_dated:
            self.assumed_day = True
            if "date" in self._file.fields:
                self._cells.fault("date", "is empty, and this row has a time without a date")
        self._last = moment.on(self._day or self._file.day, self._file.zone, self._last)
        self._day = self._day or moment.day
        return self._last

    def _instant(self, cell: Cell) -> datetime:
        return self._at(self._moment(cell))

    def _close(self, moment: times.Moment) -> datetime:
        closes = self._at(moment)
        if self.placed and closes < self.placed:
            raise ValueError("is before the order was placed")
        return closes

    def _span(self, cell: Cell) -> Window:
        if times.is_soonest(cell):
            return None, None
        if opening := times.opening_in(cell):
            return self._instant(opening), None
        opens, closes = times.span(cell, self._file.habits)
        return self._at(opens) if opens else None, self._close(closes)

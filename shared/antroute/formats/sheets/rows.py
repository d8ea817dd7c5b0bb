"""An order's rows as the order."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from pydantic import ValidationError

from antroute.errors import cause
from antroute.formats.documents import present
from antroute.formats.sheets import numbers
from antroute.formats.sheets.cells import Cells, Conventions, code
from antroute.formats.sheets.columns import NOTES, is_quantity
from antroute.formats.sheets.commerce import is_no, is_paid_at_door, is_sent_to_payer, items_in, lines_to_carry
from antroute.formats.sheets.grid import Cell, OtherFieldError, as_text
from antroute.formats.sheets.groups import Group
from antroute.formats.sheets.outcome import Fault
from antroute.formats.sheets.places import address_in, point_in
from antroute.formats.sheets.windows import RowTimes
from antroute.formats.vocabulary import is_one_of
from antroute.model.order import Order

LOADS = ("load", "load_2", "load_3")
STOPS = {"pickup": "pickup_", "delivery": ""}
UNNAMED = "unnamed"


class RowReader:
    def __init__(self, group: Group, file: Conventions) -> None:
        self.faults: list[Fault] = []
        self._group, self._file, self.cells = group, file, Cells(group.row, file, self.faults)
        self.times = RowTimes(self.cells)

    def order(self) -> Order | None:
        cells, columns = self.cells, self._file.fields
        fields = present(
            id=cells.read("id", code) if "id" in columns else UNNAMED,
            placed_at=self.times.placed,
            **{kind: self._stop(prefix) for kind, prefix in STOPS.items()},
            load=self._load(),
            skills=cells.read("skills", lambda cell: re.findall(r"[^,;| ](?:[^,;|]*[^,;| ])?", as_text(cell))),
            max_aboard_s=self._duration("max_aboard"),
            pinned_to=cells.read("pinned_to", code),
            reference=cells.read("reference", code),
            customer=self._name("") or cells.read("company", as_text) or self._name("billing_"),
            phone=cells.read("phone", code) or cells.read("billing_phone", code),
            email=cells.read("email", as_text) or cells.read("billing_email", as_text),
            items=list(self._items()),
            collect=self._collect(),
        )
        if cells["id"] == "" and "id" in columns:
            cells.fault("id", "is empty; every order needs an id")
        try:
            order = Order.model_validate(fields)
        except ValidationError as error:
            for fault in error.errors():
                if not self.faults or cells[_field_at(fault["loc"])] != "":
                    cells.fault(_field_at(fault["loc"]), cause(fault))
            return None
        return None if self.faults else order

    def _stop(self, prefix: str) -> dict[str, Any]:
        cells, is_billed = self.cells, not prefix and is_sent_to_payer(self._group.row, self._file.fields)
        address, (earliest, latest) = address_in(cells, "billing_" if is_billed else prefix), self.times.window(prefix)
        company = cells.read("company", as_text) if not (prefix or is_billed) and self._name("") else None
        notes = (company, *(cells.read(prefix + field, as_text) for field in NOTES))
        return present(
            **point_in(cells, prefix, address is not None),
            address=address,
            earliest=earliest,
            latest=latest,
            service_s=self._duration(f"{prefix}service"),
            setup_s=self._duration(f"{prefix}setup"),
            notes="; ".join(dict.fromkeys(filter(None, notes))) or None,
        )

    def _name(self, prefix: str) -> str | None:
        """Beside a Prénom, a Nom is the last name, and beside Apellidos, a Nombre is the first."""
        first, whole, last = (self.cells.read(prefix + f, as_text) for f in ("first_name", "customer", "last_name"))
        if whole and ((first and last) or (first or last or "") in whole):
            return whole
        return " ".join(filter(None, (first, whole, last))) or None

    def _number(self, cell: Cell) -> float:
        return numbers.number(cell, self._file.decimal_mark)

    def _load(self) -> list[float]:
        amounts = [self._amount(field) for field in LOADS]
        while amounts and amounts[-1] is None:
            amounts.pop()
        return [amount or 0.0 for amount in amounts]

    def _amount(self, field: str) -> float | None:
        """An order's rows add up, unless each repeats a figure for the whole order."""
        first, *others = self._group.lines
        column = self._file.fields.get(field)
        lines = first, *(line for line in others if column and column.position not in line.merged)
        read = (Cells(line, self._file, self.faults).read(field, self._number) for line in lines)
        if not (amounts := [amount for amount in read if amount is not None]):
            return None
        return sum(amounts) if len(set(amounts)) > 1 or is_quantity(self._file.fields[field]) else amounts[0]

    def _duration(self, field: str) -> float | None:
        def seconds(cell: Cell) -> float:
            unit_s, in_minutes = self._file.fields[field].unit_s, field in self._file.in_minutes
            if numbers.may_be_minutes(cell) and field != "max_aboard" and not in_minutes and unit_s != 3600:
                raise OtherFieldError("would be hours at a door; say which it is, with", f"{field}_min", f"{field}_h")
            if unit_s is None and numbers.is_bare(cell):
                raise OtherFieldError(
                    "could be minutes or seconds; write it like 5 min, or say", f"{field}_min", f"{field}_s"
                )
            return numbers.seconds(cell, unit_s, self._file.decimal_mark, in_minutes)

        return self.cells.read(field, seconds)

    def _items(self) -> Iterator[dict[str, object]]:
        columns = self._file.fields
        counter = "load" if "load" in columns and is_quantity(columns["load"]) else None
        for line in (Cells(each, self._file, self.faults) for each in lines_to_carry(self._group, columns)):
            name = line.read("items", as_text) or ""
            if "item_quantity" in columns:
                yield {"name": name, "quantity": line.read("item_quantity", self._number) or 1}
            elif (items := items_in(name)) == [{"name": name}] and counter:
                yield {"name": name, "quantity": line.read(counter, self._number) or 1}
            else:
                yield from items

    def _collect(self) -> Decimal | None:
        def money(field: str) -> Decimal | None:
            return self.cells.read(field, lambda cell: numbers.money(cell, self._file.decimal_mark)) or None

        def owed() -> Decimal | None:
            total, refunded = money("total"), abs(money("refunded") or Decimal(0))
            return money("outstanding") or (total - refunded if total and total > refunded else None)

        said, column = as_text(self.cells["collect"]).lower(), self._file.fields.get("collect")
        if (said == "1" or is_one_of(said, "values", "yes")) and (amount := owed()):
            return amount
        if column and column.position in self._group.row.merged:
            self.cells.fault("collect", "is merged with another order's, so it would be collected twice")
        if not is_no(said):
            return money("collect")
        return owed() if not said and is_paid_at_door(self._group.row, self._file.fields) else None


def _field_at(location: tuple[int | str, ...]) -> str:
    first, second, *_ = *location, "", ""
    if first == "load" and isinstance(second, int):
        return LOADS[second]
    return (f"{STOPS[str(first)]}{second}" if first in STOPS else str(first)).removesuffix("_s")

"""What a file cannot say for itself."""

import datetime
from contextlib import suppress
from typing import Literal

from pydantic import field_validator

from antroute.model.fields import Model


class SheetOptions(Model):
    date: datetime.date | None = None
    """The day of times that have no date. By default, today."""
    date_order: Literal["dmy", "mdy"] | None = None
    """Whether 03/04/2026 has the day or the month first."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, where the file leaves 1,234 in doubt."""
    encoding: str | None = None
    """The code page of a CSV file, such as cp1251."""
    sheet: str | None = None
    """Which sheet of a workbook to read."""
    column: tuple[str, ...] = ()
    """Each is `HEADER=FIELD`, or `HEADER=ignore`. `$C` stands for the header of column C."""

    @field_validator("date", mode="before")
    @classmethod
    def _is_a_day(cls, value: object) -> object:
        with suppress(ValueError):
            if value is None or 1970 < datetime.date.fromisoformat(str(value)).year < 2999:
                return value
        raise ValueError("write a day between the years 1971 and 2998, like 2026-06-12")

"""What a file cannot say for itself."""

import datetime
from typing import Literal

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
    """Each is `HEADER=FIELD`, or `HEADER=ignore`."""

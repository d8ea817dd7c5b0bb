"""Reading a workbook with python-calamine, in a process of its own: the file comes in, and its pickled sheets go out.

It holds a sheet as one rectangle, so two cells far apart can take all memory, and running out ends the process.
"""

import io
import pickle
import resource
import sys
from contextlib import suppress
from typing import Any

MOST_BYTES = 1_500_000_000

Merge = tuple[tuple[int, int], tuple[int, int]]
Sheet = tuple[str, bool, dict[int, dict[int, Any]], list[Merge]]
"""Its name, whether it is visible, its values by row and column from 0, and its merged ranges."""


def _sheets(data: bytes, most_rows: int, most_columns: int) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book, sheets = CalamineWorkbook.from_filelike(io.BytesIO(data)), []
    for about in (each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet):
        sheet, cells = book.get_sheet_by_name(about.name), {}
        for index, row in enumerate(sheet.to_python(skip_empty_area=False, nrows=most_rows + 1)):
            if values := {column: value for column, value in enumerate(row[:most_columns]) if value != ""}:
                cells[index] = values
        if sheet.end and sheet.end[0] >= most_rows:
            cells[most_rows] = {0: "and more"}
        sheets.append((about.name, about.visible == SheetVisibleEnum.Visible, cells, sheet.merged_cell_ranges or []))
    return sheets


if __name__ == "__main__":
    with suppress(ValueError, OSError):  # macOS has no such limit
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))
    pickle.dump(_sheets(sys.stdin.buffer.read(), int(sys.argv[1]), int(sys.argv[2])), sys.stdout.buffer)

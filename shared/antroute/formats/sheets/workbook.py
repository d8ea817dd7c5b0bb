"""The sheets of an xlsx, xls or ods workbook."""

import io
import pickle
import subprocess
import sys
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from xml.etree.ElementTree import ParseError

from antroute.errors import InputError
from antroute.formats import limits
from antroute.formats.reading import ZIP_MARK
from antroute.formats.sheets import calamine, markup
from antroute.formats.sheets.grid import Cell, Row, check_row_number, tidy

MOST_PARTS = 2000
PATIENCE_S = 60


def read_workbook(data: bytes, source: str, chosen: str | None) -> tuple[str, dict[str, list[Row]]]:
    """Its kind, and the rows that are not empty, of the chosen sheet or else of each visible one."""
    unreadable = InputError(
        f"{source}: not a workbook, or one that is damaged, has a password or has cells very far apart; "
        "save its orders again as xlsx or CSV"
    )
    try:
        parts = _unpacked(data, source) if data.startswith(ZIP_MARK) else None
        kind = "xls" if parts is None else "ods" if "content.xml" in parts else "xlsx"
        data = data if parts is None else _stored(markup.as_shown(parts, source))
        merges = markup.ods_merges(parts["content.xml"]) if parts and kind == "ods" else {}
        command = [sys.executable, "-P", calamine.__file__, str(limits.SHEET_ROWS), str(limits.SHEET_COLUMNS)]
        reading = subprocess.run(command, input=data, capture_output=True, timeout=PATIENCE_S, check=True)
    except InputError:
        raise
    except (subprocess.SubprocessError, zipfile.BadZipFile, zlib.error, ParseError, ValueError, RuntimeError, EOFError):
        raise unreadable from None
    sheets: list[calamine.Sheet] = pickle.loads(reading.stdout)
    wanted = [each for each in sheets if (each[1] if chosen is None else each[0].casefold() == chosen.casefold())]
    if chosen is not None and not wanted:
        raise InputError(
            f"{source}: there is no sheet {chosen!r}; it has {', '.join(repr(each[0]) for each in sheets)}"
        )
    return kind, {name: list(_rows(cells, merges.get(name, merged), source)) for name, _, cells, merged in wanted}


def _unpacked(data: bytes, source: str) -> dict[str, bytes]:
    """No part can grow beyond the size that it declares."""
    with zipfile.ZipFile(io.BytesIO(data)) as packed:
        infos = packed.infolist()
        limits.check_size(sum(info.file_size for info in infos), limits.UNPACKED_BYTES, source, "unpacked, the file")
        if len(infos) > MOST_PARTS or any(info.compress_type > zipfile.ZIP_DEFLATED for info in infos):
            raise zipfile.BadZipFile
        return {info.filename: packed.open(info).read(info.file_size + 1) for info in infos}


def _stored(parts: dict[str, bytes]) -> bytes:
    with zipfile.ZipFile(plain := io.BytesIO(), "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return plain.getvalue()


def _rows(cells: dict[int, dict[int, Cell]], merged: list[calamine.Merge], source: str) -> Iterator[Row]:
    """A cell that is merged downwards counts in each of its rows that holds anything else."""
    check_row_number(max(cells, default=0) + 1, source)
    continued = defaultdict(set)
    filled: dict[int, int] = {}  # a damaged file's ranges may overlap
    for (top, left), (bottom, _) in sorted(merged):
        if top > filled.get(left, -1) and (value := cells.get(top, {}).get(left)) is not None:
            filled[left] = min(bottom, limits.SHEET_ROWS)
            for index in range(top + 1, filled[left] + 1):
                cells.get(index, {})[left] = value
                continued[index].add(left)
    for index, values in sorted(cells.items()):
        row = Row(index + 1, [_tidied(values.get(column, "")) for column in range(max(values) + 1)])
        if any(cell != "" for cell in row.cells):
            yield row._replace(merged=frozenset(continued[index]))


def _tidied(value: Cell) -> Cell:
    """A time of 24:00 comes as a text from ods, and as the calendar's first day from xls."""
    if value in ("PT24H00M00S", date(1900, 1, 1)):
        return timedelta(days=1)
    return tidy(str(value)) if isinstance(value, str | bool) else value

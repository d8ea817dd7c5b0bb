"""Recognise a problem by its content."""

import re
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any

from antroute.errors import InputError
from antroute.formats.benchmarks import read_li_lim, read_sartori_buriol
from antroute.formats.documents import parse_json, problem_of
from antroute.formats.grubhub import read_grubhub
from antroute.formats.text import decode, lines_of, read_bytes
from antroute.formats.vroom.reading import is_vroom, read_vroom
from antroute.formats.vrplib.reading import is_vrplib, read_vrplib
from antroute.model.problem import Problem

ZIP_MARK, OLD_OFFICE_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

SheetReader = Callable[[bytes, str], Problem]
"""Makes a problem of a spreadsheet's bytes and name, by adding a depot and a fleet."""


def read(path: str | PathLike[str], *, encoding: str | None = None) -> Problem:
    """Read problem JSON, VROOM's JSON, a VRPLIB, Li & Lim or Sartori & Buriol file, or a Grubhub folder.

    Raises `InputError`.
    """
    return read_any(Path(path), encoding, _refuse_sheet)


def read_any(path: Path, encoding: str | None, read_sheet: SheetReader) -> Problem:
    try:
        is_folder = path.is_dir()
    except OSError as fault:
        raise InputError(f"{path}: {fault.strerror}") from None
    problem = (
        read_grubhub(path, encoding) if is_folder else read_data(read_bytes(path), str(path), encoding, read_sheet)
    )
    return problem if problem.name else problem.but(name=path.stem)


def read_data(data: bytes, source: str, encoding: str | None, read_sheet: SheetReader) -> Problem:
    """`source` is the file's name."""
    suffix = Path(source).suffix.lower()
    if data.startswith((ZIP_MARK, OLD_OFFICE_MARK)):
        return read_sheet(data, source)
    text = decode(data, source, encoding)
    head = text.lstrip()[:10_000]
    if not head:
        raise InputError(f"{source}: the file is empty")
    if re.match(r'\{|\[\s*[\[\]{"]|//|/\*', head) or suffix == ".json":
        return read_json(parse_json(text, source), source)
    if is_vrplib(head):
        return read_vrplib(text, source)
    if head[:5].upper() == "NAME:" and re.search(r"(?im)^(SIZE:|NODES)", head):
        return read_sartori_buriol(list(lines_of(text, source)), source)
    if re.match(r"\d[\d. \t]*(\n|$)", head) and suffix != ".csv":
        return read_li_lim(list(lines_of(text, source)), source)
    if re.search(r"[,;\t|]", head) or suffix == ".csv":
        return read_sheet(data, source)
    raise InputError(f"{source}: not problem JSON, a spreadsheet, nor a Li & Lim or a Sartori & Buriol file")


def read_json(fields: Any, source: str) -> Problem:
    """Our own problem JSON, or VROOM's."""
    return read_vroom(fields, source) if is_vroom(fields) else problem_of(fields, source)


def _refuse_sheet(data: bytes, source: str) -> Problem:
    raise InputError(
        f"{source}: not problem JSON, nor a Li & Lim or a Sartori & Buriol file; "
        "a spreadsheet has no fleet, so give it to `antroute solve` with --depot and --vehicles"
    )

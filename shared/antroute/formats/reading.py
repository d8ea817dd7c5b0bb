"""Recognise a problem by its content."""

from os import PathLike
from pathlib import Path

from antroute.errors import InputError
from antroute.formats.benchmarks import read_li_lim, read_sartori_buriol
from antroute.formats.documents import read_problem
from antroute.formats.grubhub import read_grubhub
from antroute.formats.text import decode, lines_of, read_bytes
from antroute.model.problem import Problem


def read(path: str | PathLike[str]) -> Problem:
    """Read problem JSON, a Li & Lim or Sartori & Buriol file, or a Grubhub folder. Raises `InputError`."""
    path = Path(path)
    problem = read_grubhub(path) if path.is_dir() else _read_text(decode(read_bytes(path), str(path)), str(path))
    return problem if problem.name else problem.but(name=path.stem)


def _read_text(text: str, source: str) -> Problem:
    if text.lstrip().startswith(("{", "[")):
        return read_problem(text, source)
    lines = list(lines_of(text, source))
    if not lines:
        raise InputError(f"{source}: the file is empty")
    if lines[0].words[0].upper() == "NAME:":
        return read_sartori_buriol(lines, source)
    if lines[0].words[0].isdigit():
        return read_li_lim(lines, source)
    raise InputError(f"{source}: not problem JSON, nor a Li & Lim or a Sartori & Buriol file")

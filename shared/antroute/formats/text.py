"""The one place where a user's file becomes text."""

import codecs
import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from antroute.errors import InputError

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as fault:
        raise InputError(f"{path}: {fault.strerror}") from None


def decode(data: bytes, source: str) -> str:
    """Text with plain line ends, from Unicode in any form or a Windows code page."""
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError:
        raise InputError(f"{source}: not a text file; save it as UTF-8") from None
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a\x00")


def _encoding(data: bytes) -> str:
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    if b"\x00" in data[:2]:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        data.decode()
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


class Line(NamedTuple):
    """The words of one line, which knows where it came from."""

    where: str
    words: list[str]

    def numbers(self, *names: str, skip: int = 0) -> list[float]:
        """The named columns, after the first `skip`."""
        words = self.words[skip:]
        if len(words) != len(names):
            raise self.error(f"expected {skip + len(names)} columns ({', '.join(names)}), found {len(self.words)}")
        return [self.number(name, word) for name, word in zip(names, words, strict=True)]

    def number(self, name: str, word: str) -> float:
        try:
            if math.isfinite(value := float(word)):
                return value
        except ValueError:
            pass
        raise self.error(f"{name} is not a number: {word[:40]!r}")

    def error(self, message: str) -> InputError:
        return InputError(f"{self.where}: {message}")


def lines_of(text: str, source: str) -> Iterator[Line]:
    """The lines that are not blank, split at white space."""
    for number, line in enumerate(text.split("\n"), 1):
        if words := line.split():
            yield Line(f"{source}, line {number}", words)

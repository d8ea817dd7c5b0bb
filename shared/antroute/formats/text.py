"""The one place where a user's file becomes text."""

import math
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from antroute.errors import InputError
from antroute.formats import limits
from antroute.formats.encodings import encoding_of


def read_bytes(path: Path, most: int = limits.FILE_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(most + 1)
    except OSError as fault:
        raise InputError(f"{path}: {fault.strerror}") from None
    limits.check_size(len(data), most, str(path))
    return data


def decode(data: bytes, source: str, encoding: str | None = None) -> str:
    """Text with plain line ends and composed accents, from Unicode in any form or a Windows code page."""
    encoding = encoding_of(data, source, encoding)
    try:
        text = data.decode(encoding)
    except UnicodeError:
        raise InputError(f"{source}: not text in the encoding {encoding}; save it as UTF-8") from None
    except (LookupError, ValueError):
        raise InputError(f"--encoding: {encoding[:40]!r} is not known; use a name like cp1251") from None
    text = text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a\x00")
    if text.startswith("```"):  # copied from a chat or a README, with its fence
        text = re.sub(r"(?m)^```\w* *$", "", text)
    return unicodedata.normalize("NFC", text)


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
            if math.isfinite(value := float(word.replace("\N{MINUS SIGN}", "-"))):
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

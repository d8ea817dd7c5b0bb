"""The gettext catalogues beside this file. English is the source, and has none."""

from collections.abc import Iterable
from functools import cache
from pathlib import Path

from babel.messages.pofile import read_po

SOURCE = "en"
FILES = {path.stem: path for path in sorted(Path(__file__).parent.glob("*.po"))}

Catalogue = dict[str, str | list[str]]
"""By the English text: its translation, or that of its singular and its plural."""


@cache
def catalogue(language: str) -> Catalogue:
    if language not in FILES:
        return {}
    with FILES[language].open("rb") as file:
        messages = [message for message in read_po(file) if message.id and message.string and not message.fuzzy]
    return {
        message.id if isinstance(message.id, str) else message.id[0]: (
            message.string if isinstance(message.string, str) else list(message.string or ())
        )
        for message in messages
    }


def translate(language: str, text: str, **values: object) -> str:
    return str(catalogue(language).get(text, text)).format(**values)


def first_known(wanted: Iterable[str]) -> str:
    """Of language tags such as `pt-BR`, or the parts of an Accept-Language header."""
    languages = (tag.strip().partition(";")[0].partition("-")[0].lower() for tag in wanted)
    return next((language for language in languages if language in FILES or language == SOURCE), SOURCE)

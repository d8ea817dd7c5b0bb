"""JSON and TOML documents: the problem, and anything else that a model describes."""

import json
import re
import unicodedata
from collections import Counter
from datetime import UTC, tzinfo
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from antroute.errors import InputError, invalid
from antroute.formats import limits
from antroute.model.problem import Problem
from antroute.model.rules import Rules

ModelT = TypeVar("ModelT", bound=BaseModel)
_KEY = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
DEEP_KEY = re.compile(rf"(?m)(?:^|[\[{{,])[ \t]*+(?:{_KEY}[ \t]*+\.[ \t]*+){{{limits.NESTING + 1}}}")
"""tomllib's memory grows with the square of a dotted key's parts, so it must not see a long one."""
LOOKALIKES = "Zs", "Cf", "Pi", "Pf", "Pd", "Sm"
"""Unicode's categories of spaces, hidden marks, quotes, dashes and signs."""


def parse_json(text: str, source: str) -> Any:
    def once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        fields = dict(pairs)
        if len(fields) < len(pairs):
            [(name, _)] = Counter(name for name, _ in pairs).most_common(1)
            raise InputError(f"{source}: the field {name[:40]!r} appears twice in one object")
        return fields

    try:
        return _shallow(json.loads(text, object_pairs_hook=once_each), source)
    except json.JSONDecodeError as fault:
        cause = fault.msg + _lookalike_at(text, fault.lineno, fault.colno)
        raise InputError(f"{source}, line {fault.lineno}, column {fault.colno}: not valid JSON: {cause}") from None
    except RecursionError:
        raise _too_deep(source) from None
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{source}: a number has too many digits") from None


def parse_settings(text: str, source: str) -> dict[str, Any]:
    """TOML, or a JSON object."""
    if text.lstrip().startswith("{"):
        return dict(parse_json(text, source))
    import tomllib

    if DEEP_KEY.search(text):
        raise _too_deep(source)
    try:
        fields = tomllib.loads(text)
    except RecursionError:
        raise _too_deep(source) from None
    except ValueError as fault:
        where = re.search(r"line (\d+), column (\d+)\)$", str(fault))
        hint = _lookalike_at(text, int(where[1]), int(where[2])) if where else ""
        raise InputError(f"{source}: not valid TOML: {fault}{hint}") from None
    return dict(_shallow(fields, source))


def _lookalike_at(text: str, line: int, column: int) -> str:
    """Text that is copied from a page or a word processor has spaces, quotes and dashes that only look right."""
    character = text.split("\n")[line - 1][column - 1 : column]
    if character.isascii() or unicodedata.category(character) not in LOOKALIKES:
        return ""
    return f"; the character there is a {unicodedata.name(character, 'hidden one').lower()}, so type it again"


def _shallow(document: Any, source: str) -> Any:
    level = [[document]]
    for _ in range(limits.NESTING + 1):
        children = (node.values() if isinstance(node, dict) else node for node in level)
        if not (level := [child for values in children for child in values if type(child) in (dict, list)]):
            return document
    raise _too_deep(source)


def _too_deep(source: str) -> InputError:
    return InputError(f"{source}: nested more deeply than the limit of {limits.NESTING} levels")


def validate(model: type[ModelT], fields: Any, source: str, zone: tzinfo | None = None) -> ModelT:
    """Build a model, reading times without an offset in `zone`."""
    try:
        return model.model_validate(fields, context={"zone": zone})
    except ValidationError as error:
        raise invalid(source, error.errors()) from None


def problem_of(fields: Any, source: str) -> Problem:
    named = isinstance(fields, dict) and "timezone" in fields
    zone = validate(Rules, {"timezone": fields["timezone"]}, source).zone if named else UTC
    return validate(Problem, fields, source, zone)


def present(**fields: Any) -> dict[str, Any]:
    """For a document that leaves out what is None."""
    return {name: value for name, value in fields.items() if value is not None}

"""JSON documents: the problem, and anything else that a model describes."""

import json
from datetime import tzinfo
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from antroute.errors import InputError, invalid
from antroute.model.problem import Problem
from antroute.model.rules import Rules

ModelT = TypeVar("ModelT", bound=BaseModel)


def parse_json(text: str, source: str) -> Any:
    def once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        fields = dict(pairs)
        if len(fields) < len(pairs):
            names = [name for name, _ in pairs]
            raise InputError(f"{source}: the field {max(names, key=names.count)!r} appears twice in one object")
        return fields

    try:
        return json.loads(text, object_pairs_hook=once_each)
    except json.JSONDecodeError as fault:
        raise InputError(f"{source}, line {fault.lineno}, column {fault.colno}: not valid JSON: {fault.msg}") from None
    except RecursionError:
        raise InputError(f"{source}: the JSON is nested too deeply") from None
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{source}: a number has too many digits") from None


def validate(model: type[ModelT], fields: Any, source: str, zone: tzinfo | None = None) -> ModelT:
    """Build a model, reading times without an offset in `zone`."""
    try:
        return model.model_validate(fields, context={"zone": zone})
    except ValidationError as error:
        raise invalid(source, error.errors()) from None


def read_problem(text: str, source: str) -> Problem:
    fields = parse_json(text, source)
    named = isinstance(fields, dict) and "timezone" in fields
    zone = validate(Rules, {"timezone": fields["timezone"]}, source).zone if named else None
    return validate(Problem, fields, source, zone)

"""Recognise VROOM's input among JSON documents, and read it."""

from itertools import islice
from typing import Any

from pydantic import ValidationError

from antroute.errors import MOST_FAULTS, InputError, invalid
from antroute.formats.documents import validate
from antroute.formats.vroom.checks import faults_in
from antroute.formats.vroom.problem import VroomProblem, problem_fields
from antroute.formats.vroom.schema import Input
from antroute.model.problem import MOST_ORDERS, MOST_VEHICLES

IN_JSON_WORDS = {
    "extra_forbidden": "this key is not supported; check its spelling, or remove it",
    "missing": "missing",
    "int_type": "must be a whole number",
    "tuple_type": "must be an array",
    "list_type": "must be an array",
    "model_type": "must be an object",
    "dict_type": "must be an object",
}


def is_vroom(fields: Any) -> bool:
    return isinstance(fields, dict) and "orders" not in fields and ("jobs" in fields or "shipments" in fields)


def read_vroom(fields: Any, source: str) -> VroomProblem:
    if not is_vroom(fields):
        raise InputError(f"{source}: not VROOM's input, which is an object with vehicles, and jobs or shipments")
    _check_size(fields, source)
    try:
        given = Input.model_validate(fields)
    except ValidationError as error:
        reworded = (
            {**fault, "type": "", "msg": IN_JSON_WORDS.get(fault["type"], fault["msg"])} for fault in error.errors()
        )
        raise invalid(source, reworded) from None
    if faults := list(islice(faults_in(given), MOST_FAULTS)):
        raise InputError("\n".join(f"{source}: {fault}" for fault in faults))
    return validate(VroomProblem, problem_fields(given), source)


def _check_size(fields: dict[str, Any], source: str) -> None:
    """Before any of them is read."""
    for names, most in ((("jobs", "shipments"), MOST_ORDERS), (("vehicles",), MOST_VEHICLES)):
        if (count := sum(len(fields[name]) for name in names if isinstance(fields.get(name), list))) > most:
            what = " and ".join(names)
            raise InputError(f"{source}: {what}: there are {count:,}, and a problem may have {most:,}; split it")

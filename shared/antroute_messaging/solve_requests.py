"""`POST /v1/solve` between intake and a worker: the problem in its body, and the reply."""

import json
from typing import Any

from antroute.errors import InputError
from antroute.formats.documents import parse_json
from antroute.formats.reading import read_json
from antroute.formats.text import decode
from antroute.formats.vroom.reading import is_vroom
from antroute.formats.vroom.writing import INPUT_ERROR, INTERNAL_ERROR, ROUTING_ERROR, vroom_error
from antroute.model.fields import Model
from antroute.model.problem import Problem

STATUS_OF_CODE = {INTERNAL_ERROR: 500, INPUT_ERROR: 422, ROUTING_ERROR: 502}


class Reply(Model):
    status: int = 200
    body: str

    @classmethod
    def refusal(cls, status: int, reason: str, code: int = INTERNAL_ERROR) -> "Reply":
        """Readable as one of our errors, and as one of VROOM's."""
        return cls(status=status, body=json.dumps({"code": code, "error": reason, "detail": reason}))

    @classmethod
    def of_fault(cls, fault: Exception, to_vroom: bool) -> "Reply":
        error = vroom_error(fault)
        status = 400 if to_vroom and error["code"] == INPUT_ERROR else STATUS_OF_CODE[error["code"]]
        return cls.refusal(status, error["error"], error["code"])


def problem_in(body: bytes) -> Problem | Reply:
    """The problem, or else the reply that says what is wrong with it."""
    fields: Any = None
    try:
        fields = parse_json(decode(body, "body"), "body")
        return read_json(fields, "body")
    except InputError as fault:
        return Reply.of_fault(fault, is_vroom(fields))

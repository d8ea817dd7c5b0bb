"""Every error is `{"detail": "what is wrong, and where"}`."""

from collections.abc import Mapping
from typing import Any

from fastapi import FastAPI, Request, status
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import ConfigDict
from redis import RedisError
from starlette.exceptions import HTTPException

from antroute.errors import InputError, invalid
from antroute.formats.sheets.outcome import ColumnsError
from antroute.model.fields import Model
from antroute_intake.context import RETRY_AFTER_S, DepotFullError

RETRY_WHEN_FULL_S = 30


class Trouble(Model):
    model_config = ConfigDict(extra="allow")

    detail: str


_AS_JSON = {"content": {"application/json": {"schema": Trouble.model_json_schema()}}}
ERRORS: dict[int | str, dict[str, Any]] = {"4XX": _AS_JSON, 503: _AS_JSON}
"""For the OpenAPI description. They are JSON even where the route's own answer is not."""


def answer_to(fault: Exception) -> JSONResponse:
    match fault:
        case HTTPException():
            return _trouble(fault.status_code, fault.detail, fault.headers)
        case RequestValidationError():
            return _trouble(status.HTTP_422_UNPROCESSABLE_CONTENT, _faults_in(fault))
        case DepotFullError():
            return _trouble(status.HTTP_429_TOO_MANY_REQUESTS, str(fault), {"Retry-After": str(RETRY_WHEN_FULL_S)})
        case RedisError():
            detail = "the depot's store is away or refusing writes, so this may not have been stored; send it again"
            return _trouble(status.HTTP_503_SERVICE_UNAVAILABLE, detail, {"Retry-After": str(RETRY_AFTER_S)})
        case ColumnsError():
            body = {"detail": str(fault), "columns": [column.model_dump() for column in fault.columns]}
            return JSONResponse(body, status.HTTP_422_UNPROCESSABLE_CONTENT)
        case _:
            return _trouble(status.HTTP_422_UNPROCESSABLE_CONTENT, str(fault))


def handle_errors(app: FastAPI) -> None:
    async def handle(request: Request, fault: Exception) -> JSONResponse:
        return answer_to(fault)

    for kind in (HTTPException, RequestValidationError, DepotFullError, RedisError, InputError):
        app.add_exception_handler(kind, handle)


def _trouble(code: int, detail: str, headers: Mapping[str, str] | None = None) -> JSONResponse:
    return JSONResponse({"detail": detail.encode(errors="replace").decode()}, code, headers)


def _faults_in(error: RequestValidationError) -> str:
    faults = []
    for fault in error.errors():
        if isinstance(fault.get("input"), bytes):
            fault = {**fault, "loc": ("body",), "msg": "send JSON, with `Content-Type: application/json`"}
        faults.append({**fault, "loc": fault["loc"][1:] or fault["loc"]})
    return str(invalid("", faults))

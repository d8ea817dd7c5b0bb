"""Every error is `{"detail": "what is wrong, and where"}`."""

from fastapi import FastAPI, Request, status
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from redis import RedisError

from antroute.errors import InputError, invalid
from antroute.model.fields import Model

RETRY_AFTER_S = 2


class Trouble(Model):
    detail: str


def trouble(code: int, detail: str, headers: dict[str, str] | None = None) -> JSONResponse:
    return JSONResponse({"detail": detail.encode(errors="replace").decode()}, code, headers)


def handle_errors(app: FastAPI) -> None:
    @app.exception_handler(RequestValidationError)
    async def bad_request(request: Request, error: RequestValidationError) -> JSONResponse:
        faults = []
        for fault in error.errors():
            if fault["type"] == "json_invalid":
                fault = {**fault, "loc": ("body",), "msg": f"not valid JSON: {fault['ctx']['error']}"}
            elif isinstance(fault.get("input"), bytes):
                fault = {**fault, "loc": ("body",), "msg": "send JSON, with `Content-Type: application/json`"}
            faults.append({**fault, "loc": fault["loc"][1:] or fault["loc"]})
        return trouble(status.HTTP_422_UNPROCESSABLE_CONTENT, str(invalid("", faults)))

    @app.exception_handler(InputError)
    async def bad_input(request: Request, error: InputError) -> JSONResponse:
        return trouble(status.HTTP_422_UNPROCESSABLE_CONTENT, str(error))

    @app.exception_handler(RedisError)
    async def redis_away(request: Request, error: RedisError) -> JSONResponse:
        detail = "the depot's store is away or refusing writes, so this may not have been stored; send it again"
        return trouble(status.HTTP_503_SERVICE_UNAVAILABLE, detail, {"Retry-After": str(RETRY_AFTER_S)})

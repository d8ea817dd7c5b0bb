"""Logs: a fixed message, and its ids and figures as fields. Customers' details and secrets never go in."""

import json
import logging
import sys
import threading
import traceback
from datetime import UTC, datetime
from typing import Any

from antroute_bus.settings import Settings


def fields(**values: Any) -> dict[str, Any]:
    """For a logging call's `extra`."""
    return {"fields": values}


class _Formatter(logging.Formatter):
    def __init__(self, service: str, as_json: bool) -> None:
        super().__init__()
        self._service, self._as_json = service, as_json

    def format(self, record: logging.LogRecord) -> str:
        values = dict(getattr(record, "fields", {}))
        when, level = datetime.fromtimestamp(record.created, UTC), record.levelname.lower()
        trace = _trace(record.exc_info[1]) if record.exc_info else None
        if self._as_json:
            head = {"time": when.isoformat(), "level": level, "service": self._service, "message": record.getMessage()}
            return json.dumps(head | values | ({"exception": trace} if trace else {}), default=str)
        pairs = "".join(f" {name}={json.dumps(value, default=str)}" for name, value in values.items())
        line = f"{when.astimezone():%H:%M:%S} {level:7} {self._service:9} {record.getMessage()}{pairs}"
        return f"{line}\n{trace}" if trace else line


def _trace(fault: BaseException | None) -> str:
    """Where an exception and its causes came from. Their messages are left out, since they may quote an order."""
    chain: list[BaseException] = []
    while fault is not None and fault not in chain:
        chain.append(fault)
        fault = fault.__cause__ or (None if fault.__suppress_context__ else fault.__context__)
    parts = ("".join(traceback.format_tb(each.__traceback__)) + type(each).__qualname__ for each in reversed(chain))
    return "\n".join(f"Traceback (most recent call last):\n{part}" for part in parts)


def set_up_logging(service: str, settings: Settings) -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Formatter(service, settings.log_format == "json"))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    sys.excepthook = lambda kind, fault, trace: logging.error("stopped by an error", exc_info=fault)
    threading.excepthook = lambda stop: logging.error("a thread stopped", exc_info=stop.exc_value)
    logging.getLogger("urllib3").setLevel(logging.ERROR)  # its warnings quote URLs, and so addresses and keys
    for name in ("antroute_bus", "antroute_cli", f"antroute_{service}"):
        logging.getLogger(name).setLevel(settings.log_level.upper())

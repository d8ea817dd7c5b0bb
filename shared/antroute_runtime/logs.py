"""Logs: a fixed message, and its ids and figures as fields. Customers' details and secrets never go in."""

import json
import logging
import sys
import threading
import traceback
from collections.abc import Hashable
from datetime import UTC, datetime
from typing import Any

from antroute_settings.settings import Settings

FIRST_COUNT_S, LONGEST_COUNT_S = 60, 3600
CAUSES = ("cause", "error", "reason", "service", "task", "feed", "receiver", "profile")
"""The fields that tell one error from another with the same message."""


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


class _Repeats(logging.StreamHandler):  # type: ignore[type-arg]
    """Writes a warning or an error once, and then how often it has come again, at ever longer gaps."""

    def __init__(self) -> None:
        super().__init__(sys.stderr)
        self._counts: dict[Hashable, tuple[logging.LogRecord, int]] = {}

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno < logging.WARNING:
            super().emit(record)
        elif (kind := _kind_of(record)) in self._counts:
            self._counts[kind] = record, self._counts[kind][1] + 1
        else:
            super().emit(record)
            self._count_for(kind, record, FIRST_COUNT_S)

    def _count_for(self, kind: Hashable, record: logging.LogRecord, seconds: float) -> None:
        self._counts[kind] = record, 0
        timer = threading.Timer(seconds, self._write_count, (kind, min(2 * seconds, LONGEST_COUNT_S)))
        timer.daemon = True
        timer.start()

    def _write_count(self, kind: Hashable, next_s: float | None) -> None:
        assert self.lock is not None
        with self.lock:
            last, count = self._counts.pop(kind, (None, 0))
            if last and count:
                told = fields(**getattr(last, "fields", {}), repeats=count) | {"exc_info": None}
                super().emit(logging.makeLogRecord(vars(last) | told))
                if next_s:
                    self._count_for(kind, last, next_s)

    def close(self) -> None:
        for kind in list(self._counts):
            self._write_count(kind, None)
        super().close()


def _kind_of(record: logging.LogRecord) -> Hashable:
    """Two records are the same error if they differ only in which message, job or order met it."""
    values, fault = getattr(record, "fields", {}), record.exc_info and record.exc_info[1]
    source = fault and (type(fault), *traceback.format_tb(fault.__traceback__, -1))
    return record.name, record.levelno, record.getMessage(), source, *(str(values.get(name)) for name in CAUSES)


def _trace(fault: BaseException | None) -> str:
    """Where an exception and its causes came from. Their messages are left out, since they may quote an order."""
    chain: list[BaseException] = []
    while fault is not None and fault not in chain:
        chain.append(fault)
        fault = fault.__cause__ or (None if fault.__suppress_context__ else fault.__context__)
    parts = ("".join(traceback.format_tb(each.__traceback__)) + type(each).__qualname__ for each in reversed(chain))
    return "\n".join(f"Traceback (most recent call last):\n{part}" for part in parts)


def set_up_logging(service: str, settings: Settings) -> None:
    handler = _Repeats()
    handler.setFormatter(_Formatter(service, settings.log_format == "json"))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    sys.excepthook = lambda kind, fault, trace: logging.error("stopped by an error", exc_info=fault)
    threading.excepthook = lambda stop: logging.error("a thread stopped", exc_info=stop.exc_value)
    logging.getLogger("urllib3").setLevel(logging.ERROR)  # its warnings quote URLs, and so addresses and keys
    for name in ("antroute_messaging", "antroute_runtime", "antroute_cli", f"antroute_{service}"):
        logging.getLogger(name).setLevel(settings.log_level.upper())

"""`antroute backup`, `restore` and `export`.

A backup is gzipped JSON lines: a heading, and then a line for each key.
"""

import gzip
import json
import os
import sys
import tempfile
import time
import zlib
from datetime import date
from importlib.metadata import version
from pathlib import Path
from typing import Any, Literal

from antroute.errors import InputError
from antroute.formats.text import read_bytes
from antroute.model.fields import Instant, Model
from antroute_cli.console import counted, err, printable
from antroute_cli.stores import opened_store
from antroute_runtime.heartbeat import alive
from antroute_settings.settings import Settings
from antroute_storage import keys
from antroute_storage.history import history_csv
from antroute_storage.snapshot import Kept, restore_snapshot, take_snapshot
from antroute_storage.store import FORMAT_VERSION, Reader

BACKUP_FORMAT = 1
STANDARD_STREAM = Path("-")
REVIVES_LINKS = (
    "warning: links, trackers and logins that were revoked since this backup was taken work again, and erased "
    "customers are back; revoke and erase them again, on the board or with DELETE /v1/vehicles/{id}/link and /tracker"
)


class Heading(Model):
    kind: Literal["antroute backup"] = "antroute backup"
    format: int = BACKUP_FORMAT
    data_format: int
    release: str
    taken_at: Instant
    keys: int


def back_up(file: Path, folder: Path | None, settings: Settings) -> None:
    _check_new(file)
    with opened_store(folder, settings) as redis:
        snapshot = take_snapshot(redis)
    (found,) = (int(kept.rows[0][0]) for kept in snapshot if kept.key == keys.FORMAT)
    heading = Heading(data_format=found, release=version("antroute"), taken_at=round(time.time()), keys=len(snapshot))
    lines = "".join(f"{line.model_dump_json(exclude_none=True)}\n" for line in (heading, *snapshot))
    _write(file, gzip.compress(lines.encode(), 6))
    err.print(f"backed up {_orders_in(snapshot)}", soft_wrap=True)


def restore(file: Path, folder: Path | None, settings: Settings) -> None:
    snapshot = _read(sys.stdin.buffer.read() if file == STANDARD_STREAM else read_bytes(file), str(file))
    with opened_store(folder, settings, create=True) as redis:
        if folder is None and (services := alive(redis)):
            raise InputError(f"a restore overwrites nothing, and services are running here: {', '.join(services)}")
        restore_snapshot(redis, snapshot)
    err.print(f"restored {_orders_in(snapshot)}", soft_wrap=True)
    err.print(REVIVES_LINKS, style="yellow", soft_wrap=True)


def export(file: Path, folder: Path | None, settings: Settings, since: date | None, until: date | None) -> None:
    _check_new(file)
    with opened_store(folder, settings) as redis:
        text = history_csv(redis, Reader(redis, settings).load().depot.rules.zone, since, until)
    is_shown = file == STANDARD_STREAM and sys.stdout.isatty()
    _write(file, ("\n".join(map(printable, text.split("\r\n"))) if is_shown else text).encode())


def _read(data: bytes, source: str) -> list[Kept]:
    try:
        first, *lines = gzip.decompress(data).splitlines()
        _check_formats(json.loads(first), source)
        heading, snapshot = Heading.model_validate_json(first), [Kept.model_validate_json(line) for line in lines]
        if heading.keys == len(snapshot):
            return snapshot
    except InputError:
        raise
    except (OSError, EOFError, zlib.error, ValueError, RecursionError):
        pass
    raise InputError(f"{source}: it is damaged, or `antroute backup` did not write it")


def _check_formats(heading: Any, source: str) -> None:
    """Before the rest, which a later release may write in any way."""
    for name, known in (("format", BACKUP_FORMAT), ("data_format", FORMAT_VERSION)):
        if isinstance(heading, dict) and isinstance(found := heading.get(name), int) and found > known:
            release, what = printable(str(heading.get("release")))[:40], name.replace("_", " ")
            raise InputError(
                f"{source}: antroute {release} wrote it in {what} {found}; this one reads up to {known}, so upgrade it"
            )


def _orders_in(snapshot: list[Kept]) -> str:
    orders = sum(kept.key.startswith(keys.order("")) for kept in snapshot)
    vehicles = sum(len(row) // 2 for kept in snapshot if kept.key == keys.COURIERS for row in kept.rows)
    return f"{counted(orders, 'order')} and {counted(vehicles, 'vehicle')}"


def _check_new(file: Path) -> None:
    if file != STANDARD_STREAM and os.path.lexists(file):
        raise InputError(f"{file} exists, and is not overwritten; choose another name")


def _write(file: Path, content: bytes) -> None:
    """The file appears whole or not at all, and only its owner can read it."""
    try:
        if file == STANDARD_STREAM:
            sys.stdout.buffer.write(content)
            sys.stdout.buffer.flush()
            return
        with tempfile.TemporaryDirectory(dir=file.parent) as scratch:
            (part := Path(scratch) / "part").touch(0o600)
            with part.open("wb") as stream:
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
            _check_new(file)
            part.rename(file)
    except OSError as fault:
        raise InputError(f"{file}: {fault.strerror}") from None

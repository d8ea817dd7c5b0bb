"""The clock and the disk."""

import os
import shutil
import time
from collections.abc import Iterator
from pathlib import Path

from antroute.solver.cache import cache_root
from antroute_cli.doctor.findings import Finding, Installation
from antroute_cli.status import store_faults
from antroute_runtime.health import write_refusal
from antroute_storage.clock import Clock
from antroute_storage.connection import server_time

CLOCKS_AGREE_S = 30
ROOMY_BYTES = 1_000_000_000


def check_clock(depot: Installation) -> Iterator[Finding]:
    """It is compared only with servers that the settings name."""
    others = dict(depot.clocks_ahead_s)
    if depot.redis is not None and depot.folder is None:
        others["Redis"] = server_time(depot.redis) - time.time()
    for whose, ahead_s in others.items():
        if abs(ahead_s) > CLOCKS_AGREE_S:
            gap = f"{abs(ahead_s):,.0f} s {'behind' if ahead_s > 0 else 'ahead of'}"
            yield Finding("mend", f"This machine is {gap} {whose}. Turn on time synchronisation (NTP) on both.")
    if agreed := [whose for whose, ahead_s in others.items() if abs(ahead_s) <= CLOCKS_AGREE_S]:
        yield Finding("ok", f"It agrees with {' and '.join(agreed)}.")
    planned_at = (depot.stored.depot.planned_at or 0) if depot.stored else 0
    if planned_at and planned_at > Clock(depot.redis).now() + CLOCKS_AGREE_S:
        yield Finding("mend", "It is earlier than the depot's last plan, so it has been set back. Check the date.")
    elif not others:
        now = time.strftime("%Y-%m-%d %H:%M", time.gmtime())
        yield Finding("note", f"It is {now} UTC here, and no other server has told its time.")


def check_disk(depot: Installation) -> Iterator[Finding]:
    if depot.redis is not None:
        yield from (Finding("mend", text) for text in store_faults(depot.redis.info(), write_refusal(depot.redis)))
    folders = {"data": depot.folder, "map": depot.settings.map.dir, "cache": cache_root()}
    for purpose, folder in folders.items():
        if folder is None:
            continue
        existing = _nearest_existing(folder)
        if not existing.is_dir() or not os.access(existing, os.W_OK | os.X_OK):
            yield Finding("mend", f"The {purpose} folder {folder} cannot be written to by this user.")
        elif (free := shutil.disk_usage(existing).free) < ROOMY_BYTES:
            yield Finding(
                "mend", f"The {purpose} folder has {free / 1e6:,.0f} MB left. Make room: a full disk stops the depot."
            )
        else:
            yield Finding("ok", f"The {purpose} folder has {free / 1e9:,.1f} GB free.")


def _nearest_existing(folder: Path) -> Path:
    return next(each for each in (folder.absolute(), *folder.absolute().parents) if os.access(each, os.F_OK))

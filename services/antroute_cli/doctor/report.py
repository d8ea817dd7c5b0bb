"""Running the checks, on a depot that is running, stopped or not yet made."""

import os
from contextlib import ExitStack
from pathlib import Path

from redis import RedisError
from rich.text import Text

from antroute.errors import InputError
from antroute_cli.console import out, printable
from antroute_cli.doctor.configuration import check_settings
from antroute_cli.doctor.feeds import check_feeds
from antroute_cli.doctor.findings import Finding, Installation
from antroute_cli.doctor.geography import check_map, check_providers
from antroute_cli.doctor.machine import check_clock, check_disk
from antroute_cli.stores import depot_at, opened_store, store_trouble
from antroute_settings.settings import CONFIG_VARIABLE
from antroute_storage.store import Reader

CHECKS = {
    "settings": check_settings,
    "map": check_map,
    "providers": check_providers,
    "feeds": check_feeds,
    "clock": check_clock,
    "disk": check_disk,
}
STYLES = {"ok": "green", "note": "yellow", "mend": "bold red"}
PATIENCE_S = 5


def examine(data_dir: Path | None, config: Path | None, usual_dir: Path) -> bool:
    """Whether nothing needs mending."""
    try:
        folder, settings = depot_at(data_dir, config, usual_dir)
    except InputError as fault:
        return _conclude([_shown("settings", Finding("mend", line)) for line in str(fault).splitlines()])
    depot, findings = Installation(settings, folder), []
    with ExitStack() as stack:
        if config is None and not os.environ.get(CONFIG_VARIABLE):
            _shown("settings", Finding("note", "No settings file is read. If the depot has one, give its --config."))
        findings.append(_shown("store", _open_store(depot, stack)))
        for topic, check in CHECKS.items():
            try:
                found = [_shown(topic, each) for each in check(depot)]
            except RedisError as fault:
                found = [_shown(topic, Finding("mend", f"{store_trouble(fault)}."))]
            findings += found or [_shown(topic, Finding("ok", "Nothing is amiss."))]
    return _conclude(findings)


def _open_store(depot: Installation, stack: ExitStack) -> Finding:
    if depot.folder and not (depot.folder / "appendonlydir").is_dir():
        return Finding("note", f"{depot.folder} holds no depot yet. If yours is elsewhere, give its --data-dir.")
    try:
        redis = stack.enter_context(opened_store(depot.folder, depot.settings, patience_s=PATIENCE_S))
        depot.redis, depot.stored = redis, Reader(redis, depot.settings).load()
    except (InputError, RedisError) as fault:
        return Finding("mend", f"{store_trouble(fault) if isinstance(fault, RedisError) else fault}.")
    return Finding("ok", "The depot's data opens.")


def _shown(topic: str, finding: Finding) -> Finding:
    verdict = f"{finding.verdict:5}", STYLES[finding.verdict]
    out.print(Text.assemble(verdict, f" {topic:10}", printable(finding.text)), soft_wrap=True)
    return finding


def _conclude(findings: list[Finding]) -> bool:
    faults = sum(finding.verdict == "mend" for finding in findings)
    out.print(f"{faults} thing{'s' if faults > 1 else ''} to mend." if faults else "Nothing to mend.", style="bold")
    return not faults

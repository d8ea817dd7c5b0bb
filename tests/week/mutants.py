"""`python -m tests.week.mutants [NAME...]` runs the week's test without each safeguard in turn, and it must fail.

The source is changed as it is imported, and never on the disk.
"""

import os
import subprocess
import sys
from importlib.machinery import SourceFileLoader
from pathlib import Path

ROOT = Path(__file__).parents[2]
DISPATCH, INTAKE, SCHEDULER = "shared/antroute/dispatch/", "services/antroute_intake/", "services/antroute_scheduler/"

MUTANTS = {
    "history": [
        (DISPATCH + "retention.py", "record.noted_at or record.finished_at", "record.finished_at"),
        (
            "shared/antroute_storage/store.py",
            '"record", as_json(record))',
            '"record", as_json(before.orders[order_id]))',
        ),
    ],
    "retention": [(DISPATCH + "retention.py", "record.noted_at or record.finished_at", "record.finished_at")],
    "recall": [(DISPATCH + "retention.py", "record = history(order_id)", "record = None")],
    "bounds": [(DISPATCH + "limits.py", "        raise InputError(message)", "        pass")],
    "isolation": [(DISPATCH + "isolation.py", "if not works({*orders, *vehicles}):", "if True:")],
    "health": [(INTAKE + "depot.py", "scheduler_trouble(context.redis) if", "None if")],
    "log-counts": [("shared/antroute_runtime/logs.py", "if record.levelno < logging.WARNING:", "if True:")],
    "changed-settings": [
        (
            SCHEDULER + "service.py",
            "depot = conformed(depot, self._cycle.policy, now)",
            "depot = depot.but(needs_plan=True)",
        )
    ],
    "reused-numbers": [(INTAKE + "feeds/following.py", 'feed.kind == "standard"', "False")],
    "shelf": [(DISPATCH + "horizon.py", "if release_at > now and is_reachable", "if False")],
    "shelf-release": [(DISPATCH + "horizon.py", "if record.release_at <= now:", "if False:")],
    "early-collection": [(DISPATCH + "horizon.py", "record = record.but(collect_from=needed_at - ahead_s)", "pass")],
    "next-shift": [(DISPATCH + "shifts.py", "shift = courier.vehicle.shift_at(now)\n", "shift = courier.shift\n")],
    "goods-aboard": [(DISPATCH + "shifts.py", "shift = BETWEEN_SHIFTS", "pass")],
    "first-window": [(DISPATCH + "admission.py", "    for roster in shifts:", "    for roster in ():")],
    "stale": [(DISPATCH + "horizon.py", "elif _is_stale(depot, record, policy, now):", "elif False:")],
    "just-missed": [(DISPATCH + "horizon.py", "in closes) + policy.stale_after_s", "in closes)")],
    "as-soon-as-it-can": [(DISPATCH + "policy.py", "Promise(earliest_s=0)", "Promise()")],
    "shared-work": [(DISPATCH + "policy.py", "CUSTOMER_PER_MIN = 0.3", "CUSTOMER_PER_MIN = 0")],
    "postponed": [(DISPATCH + "orders.py", "(is_new_stop and not record.ends_as)", "False")],
    "late-kitchen": [(DISPATCH + "orders.py", "if not record.carrier or (is_new", "if record.carrier and (is_new")],
    "retry-slot": [
        (DISPATCH + "order_record.py", "if self.retry_at and self.retry_at > opens:", "if self.retry_at:"),
        (DISPATCH + "orders.py", "if not _rebooks(record, order):", "if True:"),
    ],
    "off-shift": [
        (DISPATCH + "shifts.py", "if courier.is_collecting and not _may_collect(courier, now):", "if False:")
    ],
    "silent-flag": [(DISPATCH + "silence.py", "if now >= (flagged_at :=", "if False and (flagged_at :=")],
    "silent-work": [(DISPATCH + "silence.py", "    if not vehicles:", "    if True:")],
    "silent-pickup": [(DISPATCH + "silence.py", "    if not sent:", "    if True:")],
    "wild-position": [(DISPATCH + "positions.py", "if not could_reach(courier, event.place, event.at):", "if False:")],
    "invalid-position": [(INTAKE + "trackers.py", " if position.valid else math.inf", "")],
    "own-times": [(DISPATCH + "milestones.py", "key=lambda each: each.at", "key=lambda each: 0")],
    "stays-cancelled": [(DISPATCH + "order_record.py", "if self.carrier or self.ends_as else", "if self.carrier else")],
    "second-failure": [(DISPATCH + "milestones.py", "is_repeat = tap.retry_at is not None and ", "is_repeat = ")],
    "held-once": [(SCHEDULER + "notices.py", "if held in (None, self._held_as(old))", "if held is None")],
    "patch-area": [
        (
            DISPATCH + "state.py",
            "return travel.matrix([point.place], [point.place], vehicle.profile).faults.get(point.place)",
            "",
        )
    ],
    "own-orders": [
        (INTAKE + "feeds/following.py", "if not use.placings or (record", "if (record"),
        (INTAKE + "feeds/following.py", "if owner == self._owner or is_of_format_1 else None", ""),
    ],
    "discreet-quotes": [(SCHEDULER + "quotes.py", "if question.for_feed:", "if False:")],
    "link-expiry": [("shared/antroute_storage/links.py", "idle_s is None or unused_s <= idle_s", "True")],
    "restore-warning": [("services/antroute_cli/backups.py", "err.print(REVIVES_LINKS,", "err.print(")],
}


def mutated(path, changes):
    source = Path(path).read_text()
    for name, old, new in changes:
        if Path(path) == ROOT / name:
            assert source.count(old) == 1, f"{name} no longer has {old!r} once"
            source = source.replace(old, new)
    return source


def run_without(name):
    changes, get_code = MUTANTS[name], SourceFileLoader.get_code

    def get_changed_code(self, module):
        is_changed = any(Path(self.path) == ROOT / path for path, _, _ in changes)
        return compile(mutated(self.path, changes), self.path, "exec") if is_changed else get_code(self, module)

    SourceFileLoader.get_code = get_changed_code
    import pytest

    sys.exit(pytest.main(["-q", "--tb=line", "--show-capture=no", "tests/week/test_week.py::test_a_messy_week"]))


def main(names):
    survivors = []
    for name in names:
        command, environment = [sys.executable, "-m", "tests.week.mutants"], os.environ | {"MUTANT": name}
        run = subprocess.run(command, env=environment, cwd=ROOT, capture_output=True, text=True)
        cause = next((line[1:].strip() for line in run.stdout.splitlines() if line.startswith("E ")), "")
        survivors += [] if run.returncode == 1 and cause else [name]
        print(f"{name:18} {'NOT NOTICED' if name in survivors else cause[:130]}", flush=True)
    print(f"{len(names) - len(survivors)} of {len(names)} noticed")
    sys.exit(bool(survivors))


if __name__ == "__main__":
    run_without(os.environ["MUTANT"]) if "MUTANT" in os.environ else main(sys.argv[1:] or list(MUTANTS))

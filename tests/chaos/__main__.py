"""`python -m tests.chaos`. The exit status is 1 if the promise is broken, or dispatch is slow to resume."""

import argparse
import statistics
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

from antroute_cli.signals import stop_on_any_signal
from tests.chaos.day import chaotic_day, schedule
from tests.chaos.faults import FAULTS
from tests.chaos.sabotage import SAFEGUARDS

RESUME_WITHIN_S = 10


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.chaos", description=__doc__)
    parser.add_argument("--faults", type=int, default=len(FAULTS), help="how many to inject")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", action="append", choices=FAULTS, metavar="FAULT", help="may be repeated")
    parser.add_argument(
        "--without", choices=SAFEGUARDS, help="take a safeguard out, and inject the fault that needs it"
    )
    options = parser.parse_args()
    stop_on_any_signal()
    names = options.only or ([SAFEGUARDS[options.without]] if options.without else list(FAULTS))
    try:
        with tempfile.TemporaryDirectory(prefix="antroute-chaos-") as folder:
            play(Path(folder), options.seed, schedule(options.seed, options.faults, names), options.without)
    except AssertionError as breach:
        sys.exit(f"FAILED, with seed {options.seed}: {breach}")


def play(folder, seed, faults, without):
    recoveries = defaultdict(list)
    with chaotic_day(folder, seed, without) as day:
        if not day.parts.faketime:
            print("libfaketime is not installed, so the services' clock will step but not the server's.")
        for number, fault in enumerate(faults, 1):
            recoveries[fault].append(recovery := day.suffer(fault))
            print(
                f"{number:3} {fault:21} dispatch {recovery.dispatch_s:4.1f} s, whole {recovery.whole_s:4.1f} s",
                flush=True,
            )
        day.finish()
    print(f"\n{'fault':21} times  dispatch: median, worst  whole: worst")
    for fault in filter(recoveries.__contains__, FAULTS):
        dispatch, whole = zip(*recoveries[fault], strict=True)
        usual = statistics.median(dispatch)
        print(f"{fault:21} {len(whole):5} {usual:15.1f} s {max(dispatch):4.1f} s {max(whole):11.1f} s")
    print(
        f"\n{len(faults)} faults. All {len(day.shop.acknowledged)} acknowledged orders were collected once and "
        f"delivered once, and the promise held in all {day.audit.states_checked} states seen."
    )
    slow = [fault for fault, each in recoveries.items() if max(each).dispatch_s > RESUME_WITHIN_S]
    assert not slow, f"dispatch took more than {RESUME_WITHIN_S} s to resume after: {', '.join(slow)}"


if __name__ == "__main__":
    main()

"""Whether shifts proposed from five synthetic days hold on five others, and whether a fifth could be spared."""

import argparse
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import cache, partial
from itertools import repeat

from antroute.dispatch.policy import Policy
from antroute.simulation.conditions import Conditions
from antroute.simulation.restaurant import restaurant_day
from antroute.simulation.sizing.past_days import past_days
from antroute.simulation.sizing.proposal import Rates, Sizing
from antroute.simulation.sizing.replays import Replays, punctuality
from antroute.simulation.sizing.search import size_fleet
from antroute.simulation.sizing.staffing import Span, Staffing
from antroute.simulation.sizing.trials import Play
from antroute.solver.solving import load_kernels

DAYS = 5


def replays_of(seeds: Sequence[int], orders: int, pace: float, overtime: bool) -> Replays:
    problems = [restaurant_day(seed, orders) for seed in seeds]
    fleet = tuple(each.but(shift=each.shift.but(overtime=overtime)) for each in problems[0].vehicles)
    days = past_days([each.but(vehicles=fleet) for each in problems])
    return Replays(days, [None] * len(days), Policy(), Conditions(pace=pace))


def played_once(pool: Executor, replays: Replays) -> Play:
    """The searches for several targets try many of the same staffings."""
    submit = cache(partial(pool.submit, replays.play))
    return lambda days, staffings: [each.result() for each in list(map(submit, days, staffings))]


def proposed(sizing: Sizing) -> Staffing:
    """The shifts as a user reads them. The synthetic days end before midnight."""

    def hour(text: str) -> float:
        return int(text[:2]) + int(text[3:]) / 60

    return Staffing.of([Span(hour(s.start), hour(s.end)) for s in sizing.shifts for _ in range(s.couriers)])


def with_a_fifth_fewer_hours(staffing: Staffing) -> Iterator[Staffing]:
    """Every shift starts later, ends sooner or both; or the shortest shifts give it all."""
    for at_start in (0, 0.1, 0.2):
        cut = (Span(s.start + at_start * s.hours, s.end - (0.2 - at_start) * s.hours) for s in staffing.shifts)
        yield Staffing.of(list(cut))
    left, kept = 0.8 * staffing.hours, []
    for shift in sorted(staffing.shifts, key=lambda each: -each.hours):
        hours = min(left, shift.hours)
        left, start = left - hours, shift.start + (shift.hours - hours) / 2
        kept += [Span(start, start + hours)] if hours else []
    yield Staffing.of(kept)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.sizing", description=__doc__)
    parser.add_argument("--orders", type=int, nargs="+", default=[47, 120], help="a day")
    parser.add_argument("--punctuality", type=float, nargs="+", default=[0.95])
    parser.add_argument("--seed", type=int, default=1, help="of the first day")
    parser.add_argument("--pace", type=float, default=1.0)
    parser.add_argument("--overtime", action="store_true", help="a last trip may end after its shift, as on a rota")
    parser.add_argument("--weeks", type=int, default=1, help="how many sets of five other days to play, a row each")
    options = parser.parse_args()
    load_kernels()
    print("| Orders a day | Target | Hours | On the five | On five others | A fifth fewer hours |\n" + "|--:" * 6 + "|")
    with ProcessPoolExecutor() as pool:

        def on_time(replays: Replays, staffing: Staffing) -> float:
            return punctuality(list(pool.map(replays.play, range(DAYS), repeat(staffing))))

        for orders in options.orders:
            firsts = (options.seed + week * DAYS for week in range(1 + options.weeks))
            known, *weeks = (replays_of(range(n, n + DAYS), orders, options.pace, options.overtime) for n in firsts)
            play = played_once(pool, known)
            for target in options.punctuality:
                sizing = size_fleet(known, target, Rates(), play=play)
                staffing = proposed(sizing)
                for others in weeks:
                    fewer = max(on_time(others, each) for each in with_a_fifth_fewer_hours(staffing))
                    shares = (f"{each:.1%}" for each in (sizing.proposal.punctuality, on_time(others, staffing), fewer))
                    print("", orders, f"{target:.0%}", f"{staffing.hours:g}", *shares, "", sep=" | ", flush=True)


if __name__ == "__main__":
    main()

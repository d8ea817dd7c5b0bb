"""Rerun the paper's experiments. Budgets are counted in iterations, so the tables repeat on a slower machine."""

import argparse
from pathlib import Path

from antroute import InputError
from benchmarks.paper.case_study import case_study
from benchmarks.paper.li_lim import LiLim

EXPERIMENTS = ("clustering", "q0", "greedy", "departures", "families", "case-study")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.paper", description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with li-lim/100/*.txt, best-known.csv and restaurant/*.json")
    parser.add_argument("--only", nargs="+", choices=EXPERIMENTS, default=EXPERIMENTS)
    parser.add_argument("--iterations", type=int, default=5000, help="for each file, in the comparisons")
    parser.add_argument("--long-iterations", type=int, default=20_000, help="in `families` and the static case study")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--picture", type=Path, default=Path("case-study.png"), help="where the route maps go")
    options = parser.parse_args()
    files = LiLim(options.data, options.iterations, options.seed)
    experiments = {
        "clustering": files.clustering,
        "q0": files.q0_schedules,
        "greedy": files.greedy_ant,
        "departures": files.departures,
        "families": lambda: files.families(options.long_iterations),
        "case-study": lambda: case_study(options.data, options.long_iterations, options.seed, options.picture),
    }
    try:
        for name in options.only:
            print(f"## {name}\n\n{experiments[name]()}\n", flush=True)
    except (InputError, OSError) as fault:
        parser.error(str(fault))


if __name__ == "__main__":
    main()

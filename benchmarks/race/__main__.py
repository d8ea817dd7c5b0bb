"""Race the solvers, one heat at a time, file by file.

DATA holds li-lim/100, li-lim/400, li-lim/1000, roads, and best-known.csv (instance, vehicles, distance).
antroute runs twice: with the peers' time, and with a tenth of it.
"""

import argparse
import csv
import json
from pathlib import Path

from benchmarks.race.heats import Heat, run_heat
from benchmarks.race.peers import PEERS
from benchmarks.race.results import plot, table, totals

RACES = {
    "100": ("li-lim/100/*.txt", 5.0),
    "roads": ("roads/*-n[12]00-*.txt", 10.0),
    "400": ("li-lim/400/*.txt", 20.0),
    "1000": ("li-lim/1000/*_1.txt", 60.0),
    "400-distance": ("li-lim/400/*_1.txt", 10.0),
    "1000-distance": ("li-lim/1000/*_1.txt", 15.0),
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.race", description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--races", nargs="*", choices=RACES, default=list(RACES))
    parser.add_argument("--solvers", nargs="+", choices=["antroute", *PEERS], default=["antroute", *PEERS])
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--journal", type=Path, help="heats are added to this file, and those in it are not run again")
    parser.add_argument("--most", type=int, help="stop after running this many heats")
    parser.add_argument("--plot", type=Path)
    options = parser.parse_args()
    with (options.data / "best-known.csv").open(newline="") as file:
        records = {row["instance"]: (int(row["vehicles"]), float(row["distance"])) for row in csv.DictReader(file)}
    journal = options.journal
    heats = (
        [Heat(*json.loads(line)) for line in journal.read_text().splitlines()] if journal and journal.exists() else []
    )
    done = {heat[:4] for heat in heats}
    wanted = [
        (race, path, solver, RACES[race][1] / share)
        for race in options.races
        for path in sorted(options.data.glob(RACES[race][0]))
        for solver in options.solvers
        for share in ((10, 1) if solver == "antroute" and "distance" not in race else (1,))
        if (race, path.stem, solver, RACES[race][1] / share) not in done
    ]
    for race, path, solver, seconds in wanted[: options.most]:
        heats.append(run_heat(race, path, solver, seconds, options.seed, distance_only="distance" in race))
        print(*heats[-1], flush=True)
        if journal:
            with journal.open("a") as file:
                print(json.dumps(heats[-1]), file=file)
    print(table(totals(heats, records)))
    if options.plot:
        plot(totals(heats, records), options.plot)


main()

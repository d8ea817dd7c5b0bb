"""Heats summed up, as a table and as a plot of quality against time."""

from collections import defaultdict
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from benchmarks.race.heats import Heat

Records = dict[str, tuple[int, float]]
ROUNDING = 0.011
"""Records are published to two decimals."""


class Total(NamedTuple):
    race: str
    solver: str
    seconds: float
    files: int
    feasible: int
    vehicles: int
    record_vehicles: int
    distance: float
    gaps: list[float]
    """To the record's distance, on the files where the fleet is the record's."""
    records: int


def totals(heats: list[Heat], records: Records) -> list[Total]:
    groups: dict[tuple[str, str, float], list[Heat]] = defaultdict(list)
    for heat in heats:
        groups[heat.race, heat.solver, heat.seconds].append(heat)
    rows = []
    for key, group in groups.items():
        pairs = [
            ((heat.vehicles, heat.distance), records[heat.file]) for heat in group if heat.vehicles and heat.distance
        ]
        sums = sum(own[0] for own, _ in pairs), sum(best[0] for _, best in pairs), sum(own[1] for own, _ in pairs)
        gaps = [own[1] / best[1] - 1 for own, best in pairs if own[0] == best[0]]
        matched = sum(own <= (best[0], best[1] + ROUNDING) for own, best in pairs)
        rows.append(Total(*key, len(group), len(pairs), *sums, gaps, matched))
    return rows


def table(rows: list[Total]) -> str:
    lines = ["| Race | Solver | Seconds | Feasible | Vehicles (record) | Distance | Gap | Records |", "|---" * 8 + "|"]
    for row in rows:
        gap = f"{max(0.0, fmean(row.gaps)):.2%} on {len(row.gaps)}" if row.gaps else "-"
        fleet, feasible = f"{row.vehicles} ({row.record_vehicles})", f"{row.feasible}/{row.files}"
        cells = row.race, row.solver, f"{row.seconds:g}", feasible, fleet, f"{row.distance:,.0f}", gap, str(row.records)
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


def plot(rows: list[Total], path: Path) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator, NullLocator

    rows = [row for row in rows if row.feasible == row.files and "distance" not in row.race]
    races, solvers = (
        list(dict.fromkeys(names)) for names in ([row.race for row in rows], [row.solver for row in rows])
    )
    figure = Figure(figsize=(2.8 * len(races), 3.2), layout="constrained")
    lines = {}
    for axes, race in zip(figure.subplots(1, len(races), squeeze=False)[0], races, strict=True):
        for number, solver in enumerate(solvers):
            own = sorted(
                (r.seconds, r.vehicles - r.record_vehicles) for r in rows if (r.race, r.solver) == (race, solver)
            )
            if own:
                (lines[solver],) = axes.plot(*zip(*own, strict=True), marker="osD^v"[number % 5], color=f"C{number}")
        times, (low, high) = sorted({row.seconds for row in rows if row.race == race}), axes.get_ylim()
        axes.set(title=race, xscale="log", xlabel="seconds for each file", ylim=(min(-0.3, low), max(3, high)))
        axes.set_xticks(times, [f"{seconds:g}" for seconds in times])
        axes.xaxis.set_minor_locator(NullLocator())
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    figure.supylabel("vehicles above the records")
    figure.legend(lines.values(), lines.keys(), loc="outside lower center", ncols=len(lines), frameon=False)
    figure.savefig(path, dpi=110)

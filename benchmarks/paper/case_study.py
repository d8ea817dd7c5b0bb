"""Section 4.4: restaurant days with every order known, against the same days played live."""

import math
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from antroute import InputError, Problem, read, solve
from antroute.dispatch.policy import Policy
from antroute.simulation.conditions import Conditions
from antroute.simulation.figures import figures_of
from antroute.simulation.simulator import simulate
from antroute.simulation.world import Trace
from benchmarks.paper.tables import table

POLICY = Policy(name="paper", interval_s=15 * 60)
LOOKAHEAD_S = 45 * 60
KM_PER_DEGREE = 111.2


def case_study(data: Path, iterations: int, seed: int, picture: Path) -> str:
    """Returns the table, and draws the first day."""
    if not (paths := sorted((data / "restaurant").glob("*.json"))):
        raise InputError(f"{data / 'restaurant'}: expected days as problem JSON")
    rows = []
    for path in paths:
        day = read(path)
        plan = solve(day, method="aco", iterations=iterations, seed=seed)
        traces = {
            "Static": {route.vehicle: list(route.stops) for route in plan.routes},
            "Live": simulate(day, POLICY, lookahead_s=LOOKAHEAD_S, conditions=Conditions(seed=seed)).trace,
        }
        noisy = simulate(day, POLICY, lookahead_s=LOOKAHEAD_S, conditions=Conditions(noise=0.2, seed=seed)).trace
        cells = {name: _summary(day, trace) for name, trace in (traces | {"Live, noise 0.2": noisy}).items()}
        rows.append({"Day": path.stem, **cells})
        if path == paths[0]:
            _draw(day, traces, picture)
    return table(rows)


def _summary(day: Problem, trace: Trace) -> str:
    figures = figures_of(day, trace)
    missed = f", {figures.orders - figures.delivered} not delivered" if figures.delivered < figures.orders else ""
    return f"{figures.vehicles} vehicles, {figures.km:.1f} km, {figures.late} late{missed}"


def _draw(day: Problem, traces: dict[str, Trace], picture: Path) -> None:
    figure = Figure(figsize=(11, 5.6), layout="constrained")
    for axes, (name, trace) in zip(figure.subplots(1, 2, sharex=True, sharey=True), traces.items(), strict=True):
        _draw_routes(axes, day, trace)
        axes.set(title=f"{name}: {_summary(day, trace)}", xlabel="km east", ylabel="km north", aspect="equal")
        axes.label_outer()
    figure.savefig(picture, dpi=110, bbox_inches="tight")


def _draw_routes(axes: Axes, day: Problem, trace: Trace) -> None:
    assert day.depot is not None
    home = day.depot.place
    north = KM_PER_DEGREE if home.on_map else 1.0
    east = north * math.cos(math.radians(home.y)) if home.on_map else 1.0
    for number, stops in enumerate(trace.values(), 1):
        places = [home, *(stop.place for stop in stops)]
        xs, ys = [(place.x - home.x) * east for place in places], [(place.y - home.y) * north for place in places]
        axes.plot(xs, ys, marker="o", markersize=4, linewidth=1, alpha=0.85, label=f"vehicle {number}")
    axes.plot(0, 0, "ks", markersize=8, label="restaurant")
    axes.legend(fontsize="small")

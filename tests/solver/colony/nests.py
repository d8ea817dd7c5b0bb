"""A colony that tests step through its real kernels, one plan at a time."""

from antroute.solver.colony.parameters import ColonyParameters
from antroute.solver.colony.state import new_colony
from antroute.solver.colony.static_solver import begin_from, run_cycles
from antroute.solver.encoding import Encoding
from antroute.solver.layout import empty_tour
from antroute.solver.routes import save_tour
from antroute.travel.legs import Legs
from tests.builders import refs


class Stepped:
    def __init__(self, problem, start, seed=0, **parameters):
        self.encoding = Encoding(problem, Legs(problem), condenses=False)
        self.instance = self.encoding.instance
        self.colony = new_colony(self.instance, ColonyParameters(**{"top_ants": 0, **parameters}), seed)
        self.tally = self.colony.tally[0]
        begin_from(self.instance, self.colony, self.encoding.tour({key: refs(text) for key, text in start.items()}))

    def run(self, iterations):
        while iterations:
            iterations -= run_cycles(self.instance, self.colony, iterations)
        return self

    def ant(self, number=0):
        return written(self.encoding.sequences(self.colony.ant_tours[number]))

    @property
    def best(self):
        tour = empty_tour(self.instance)
        save_tour(self.colony.best, tour)
        return written(self.encoding.sequences(tour))


def carrying(*keys):
    """The states of a problem whose vehicle v1 is at the depot with these orders aboard."""
    return {"v1": {"at": {"x": 0, "y": 0}, "free_at": 0, "aboard": dict.fromkeys(keys, 0)}}


def written(sequences):
    """The inverse of `refs`, for each vehicle."""
    signs = {"pickup": "+", "delivery": "-"}
    return {key: " ".join(signs[kind] + order for kind, order in stops) for key, stops in sequences.items()}

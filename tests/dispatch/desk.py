"""A depot driven by hand, with times in minutes."""

from pydantic import TypeAdapter

from antroute.dispatch.cycle import Cycle
from antroute.dispatch.jobs import Jobs
from antroute.dispatch.policy import Policy
from antroute.dispatch.state import DispatchState
from antroute.model.events import Event
from antroute.model.rules import Rules
from antroute.travel.matrix import StraightLine
from tests.builders import vehicle

EVENT = TypeAdapter(Event)


class Desk:
    def __init__(self, *vehicles, rules=None, **policy):
        self.cycle = Cycle(Policy(**{"margin_s": 0, "learn_margin": False, **policy}), StraightLine())
        self.depot, self.now = DispatchState(rules=Rules(**{"depot": {"x": 0, "y": 0}, **(rules or {})})), 0.0
        for each in vehicles or [vehicle()]:
            self.tell("vehicle_set", vehicle=each)

    def tell(self, type, **fields):
        event = EVENT.validate_python({"type": type, "at": self.now, **fields})
        self.depot = self.cycle.apply(self.depot, event, self.now)
        return self.at(self.now / 60)

    def at(self, minute):
        self.now = minute * 60.0
        self.depot = self.cycle.settle(self.cycle.advance(self.depot, self.now), self.now)
        return self

    def place(self, *orders):
        for order in orders:
            self.tell("order_placed", order=order)
        return self

    def report(self, outcome, order, vehicle="v1", **fields):
        return self.tell("stop_reported", vehicle=vehicle, outcome=outcome, order=order, **fields)

    def turn(self, results=None):
        turn = self.cycle.turn(self.cycle.advance(self.depot, self.now), self.now, results or {})
        self.depot = turn.depot
        return turn

    def job(self, results=None):
        """The one that follows the end of an interval."""
        jobs = Jobs(self.cycle.policy).for_interval(self.turn(results).depot, workers=1)
        return jobs[0] if jobs else None

    def __getitem__(self, order_id):
        return self.depot.orders[order_id]

    def route(self, vehicle="v1"):
        signs = {"pickup": "+", "delivery": "-"}
        return " ".join(signs[s.kind] + s.order if s.ref else s.kind for s in self.depot.couriers[vehicle].route)

    def heading(self, vehicle="v1"):
        return self.depot.couriers[vehicle].heading

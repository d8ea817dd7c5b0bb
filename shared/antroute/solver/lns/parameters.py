"""Everything about the large neighbourhood search that can be set.

Temperatures and prices are in mean legs: the cost of the average drive between two stops of the plan.
"""

import math
from typing import Any, NamedTuple

from pydantic import Field

from antroute.model.fields import Model


def _share(default: float) -> float:
    return Field(default, ge=0, le=1)


def _positive(default: float) -> float:
    return Field(default, gt=0, le=1e9)


class StepParameters(Model):
    """One ruin and recreate."""

    stay_share: float = _share(0.0)
    """How often a step begins near where the last did, whose part of the matrix is still in the cache."""
    stay_within: int = Field(12, ge=1, le=100)
    """Among this many neighbours."""
    mean_removed: float = Field(7, ge=1, le=1000)
    """Stops cut out by a step, before their partners follow."""
    longest_string: float = Field(6, ge=1, le=1000)
    split_share: float = _share(0.5)
    """How often a string spares a run of stops in its middle."""
    longest_spared: float = Field(12, ge=0, le=10_000)
    pair_share: float = _share(0.5)
    """How often the ruined routes are also cut near the other stop of the first order."""
    paired_length: float = Field(0.6, gt=0, le=1)
    """Strings are this much shorter where a route loses two."""
    related_share: float = _share(0.25)
    """How often a step removes related orders (Shaw, 1998), and not strings."""
    most_related: int = Field(8, ge=2, le=40)
    related_skipped: float = _share(0.6)
    """Up to this share of the most related are passed over."""
    tail_share: float = _share(0.35)
    """How often a step begins by exchanging the tails of two routes (2-opt*)."""
    tail_rivals: int = Field(20, ge=2, le=100)
    """The second route is that of one of this many neighbours."""
    tail_tries: int = Field(5, ge=1, le=100)
    """At drawing one that is on another route."""
    tail_drops: int = Field(2, ge=0, le=1000)
    """Further orders that may be removed after the joint, to bring the rest of the route within its limits."""
    most_aboard: int = Field(8, ge=0, le=1000)
    """Pairs that may be aboard where a route is cut."""
    aboard_weight: float = Field(0.3, ge=0, le=1000)
    """How much each of those counts against a cut."""
    absent_share: float = _share(0.5)
    """How often a step begins at an absent order, if there is one."""
    absent_ejection_share: float = _share(0.5)
    """How often that order is then inserted with ejection.

    That takes a pair, hard windows, no price on a customer's waiting, and no orders that are one stop from the depot.
    """
    ejection_share: float = _share(0.15)
    """How often any other step begins by moving an order to another route in that way."""
    ejection_rivals: int = Field(20, ge=2, le=100)
    ejection_tried: float = _share(0.5)
    """This share is tried of the routes of that many neighbours of each of its stops."""
    ejection_noise: float = Field(2, ge=0, le=1000)
    """A route's time warp seems greater by up to this many times itself."""
    detour_weight: float = Field(0.05, ge=0, le=1000)
    """A second's detour counts as this much time warp."""
    most_ejected: int = Field(4, ge=1, le=1000)
    ejection_ruin_share: float = _share(0.8)
    """How often a ruin follows."""
    vehicle_share: float = _share(0.02)
    """How often, in a mixed fleet, a step begins by giving a route to another kind of vehicle."""
    vehicle_drops: int = Field(30, ge=0, le=1000)
    """Orders that may be removed so that the route suits it."""
    enough_removed: int = Field(3, ge=0, le=1000)
    """An exchange of tails or vehicles that removes fewer orders is followed by a ruin."""
    merge_share: float = _share(0.1)
    """How often a ruined route also loses a visit to the depot."""
    split_trip_share: float = _share(0.02)
    """How often a step tries a new visit to the depot in every gap, and not only between trips."""
    dearest_first: float = _share(0.25)
    """How often the orders go back by their price of absence, and not by one of SISR's rules."""
    reserve_share: float = _share(1.0)
    """A step keeps back this share of a removed order's mean saving for each that it has yet to place. So one that
    is going to be rejected ends sooner."""
    unreserved: int = Field(1, ge=0, le=1000)
    """It keeps nothing back for this many."""
    blink: float = Field(0.01, ge=0, le=0.9)
    """The share of cheapest places that is overlooked."""
    neighbours: int = Field(20, ge=2, le=100)
    """In a large fleet, an order is tried on the routes of this many neighbours of each of its stops."""
    wait_weight: float = Field(0.1, ge=0, le=1000)
    """In ranking neighbours, a second between two windows counts as this much of a second's drive."""
    small_fleet: int = Field(16, ge=0)
    """With up to this many routes, it is tried on them all."""
    retried_absent: int = Field(8, ge=1, le=1000)
    """How many absent orders a step tries, so that many hopeless ones do not slow it."""
    merge_every: int = Field(64, ge=2, le=10**9)
    """After this many steps, the best plan takes any group of routes that has become cheaper."""


class Round(Model):
    """One cooling."""

    hot: float = _positive(1)
    cold: float = _positive(0.015)
    hold: float = Field(0, ge=0, lt=1)
    """The share of the round that is spent at `hot`."""
    absence: float | None = Field(None, gt=0, le=1e9)
    """The price of leaving an order out. Without one, no step may leave more out."""
    rise: float = Field(0, ge=0, le=1e9)
    """What each order's price would gain in the round, if they took turns at being absent."""


class AnnealingParameters(Model):
    first: Round = Round(hot=0.5)
    """A quick pass that makes sure of a decent plan."""
    first_share: float = _share(0.05)
    heating: Round = Round(hot=6, cold=2)
    """Before the rounds, to undo the structure that construction gave. Not for a plan that was given as the start."""
    heating_share: float = _share(0)
    rounds: tuple[Round, ...] = Field(
        (Round(hot=0.7, cold=0.15, absence=2, rise=2), Round(hot=1.5, cold=0.15, absence=4, rise=5)), min_length=1
    )
    """They take turns, each from the best plan."""
    round_steps: float = _positive(250)
    """For each order."""
    windowed_rounds: tuple[Round, ...] = ()
    windowed_round_steps: float = _positive(400)
    """If there are any, these two replace the two above for a new plan with windows and at least `ample_steps`."""
    ample_steps: float = Field(1500, ge=0)
    """For each order."""
    elimination_share: float = _share(0.1)
    """Every other windowed round has one route fewer, if this share of it can eliminate one."""
    short_round: Round = Round(hot=1.5)
    """In place of `rounds` if there are under `least_steps` for each order, too few to place absent ones again."""
    least_steps: float = Field(100, ge=0)
    selection: Round = Round(hot=1.5, cold=0.05, absence=8)
    """Takes turns with `short_round` while the best plan leaves orders out."""
    kept_price: float = _share(0.75)
    """Of the prices of absence, from one round to the next."""
    repair_share: float = _share(0.7)
    """Of a round's length, to place the orders that it ends without.

    This and the next five apply to a new plan that serves every order, and only if this is above 0.
    """
    repaired: Round = Round(hot=0.4, cold=0.05)
    repaired_share: float = _share(0.3)
    stalled_rounds: int = Field(2, ge=1)
    """After so many with no gain, and until the next, rounds are `diversifying`, and each goes on from the last."""
    diversifying: Round = Round(hot=1.2, cold=0.3, absence=1.5, rise=2)
    diversifying_kept_price: float = _share(0.5)
    last: Round = Round(hot=0.1)
    last_share: float = _share(0.04)


class FleetParameters(Model):
    """Fleet minimisation."""

    most_of_budget: float = _share(0.7)
    patience: float = _share(0.5)
    """The share of the budget to go on for without a gain, if the absent orders are `nearly_there` of a route."""
    nearly_there: float = _positive(0.12)
    overloaded_share: float = _share(0.2)
    """Of the budget, where the whole fleet leaves out more than that. Shorter routes then make room."""
    temperature: float = _positive(0.4)
    absence: float = _positive(5)
    reward: float = Field(200, ge=0, le=1e9)
    """For a step that leaves fewer orders out."""
    rise: float = _positive(15)
    """What each order's price would gain in the whole budget, if they took turns at being absent."""
    least_rise: float = _positive(0.25)
    """A price gains at least this in as many steps as a route has orders."""
    doubling: float = _positive(100)
    """A price of this much rises twice as fast as one of nothing."""
    fading: float = Field(3, ge=0, le=100)
    """Over the budget, each price fades by e to this power."""
    pair_share: float = _share(0.7)
    dearest_first: float = _share(0.5)
    absent_share: float = _share(0.7)
    absent_ejection_share: float = _share(0.8)
    ejection_share: float = _share(0.2)
    """These five replace the step's own."""
    restart_steps: float = _positive(120)
    """For each order. After so many with no fewer absent, it starts again from the hardest orders alone."""
    restart_growth: float = Field(1.3, ge=1, le=1000)
    hardest_share: float = _share(0.35)
    batch_share: float = Field(0.1, gt=0, le=1)
    """Each time that they are all placed, this share of the orders joins them."""
    withheld_price: float = _share(0.5)
    """The share of its price that any other keeps."""
    restart_temperature: float = _positive(1.5)
    restart_rise: float = _positive(3)
    """Until all have joined, prices rise this many times as fast."""


class PartitionParameters(Model):
    """Set partitioning over the pooled routes."""

    longest_mean_route: float = _positive(16)
    """With longer routes, in stops, the pooled ones seldom fit together."""
    fewest_routes: int = Field(6, ge=1)
    fewest_rounds: int = Field(4, ge=1)
    first_share: float = _share(0.2)
    """This share of the rounds only fills the pool."""
    most_of_budget: float = _share(0.1)
    """For one partition."""
    bar: float = Field(1, ge=0, le=1e9)
    """Once routes have a worth, the pool takes those within this of it, from steps that are undone too."""
    most_absent: int = Field(4, ge=0)
    """A partition that leaves out more orders is a miss."""
    most_misses: int = Field(3, ge=1, le=30)
    """This many in a row end the trying."""
    absence: float = _positive(20)
    least_gain: float = _positive(0.01)
    """What a route must save to join the linear relaxation."""
    first_routes: int = Field(3, ge=1, le=1000)
    diving_routes: int = Field(30, ge=0, le=1000)
    """For each order: the most often seen routes that the relaxation begins with, and those that a dive may add."""
    noise: float = _share(0.1)
    """Added at random to each route's share, so that two dives differ."""


class JointOrderParameters(Model):
    """The search for orders that are feasible only together."""

    most_tried: int = Field(50, ge=0)
    """Absent orders that are tried alone, to see whether there may be any."""
    most_of_budget: float = _share(0.1)
    steps_per_order: int = Field(100, ge=1)
    most_steps: int = Field(20_000, ge=1)


class GroupSteps(StepParameters):
    """In a dense plan, an order's best place is mostly on a route that the step has ruined."""

    pair_share: float = _share(0.8)
    related_share: float = _share(0.6)
    most_related: int = Field(11, ge=2, le=40)
    reserve_share: float = _share(0.6)
    unreserved: int = Field(2, ge=0, le=1000)
    neighbours: int = Field(4, ge=2, le=100)
    ejection_share: float = _share(0.0)
    wait_weight: float = Field(0.02, ge=0, le=1000)


class GroupParameters(Model):
    """How a worker searches a large depot: in passes, a group of similar routes at a time."""

    orders: int = Field(700, ge=10)
    """In a group, at least."""
    step: GroupSteps = GroupSteps()
    first_pass: Round = Round(hot=1.1, cold=0.04, hold=0.85)
    """The n-th search of the same orders is 1/n as hot."""
    mildest: float = _positive(0.15)


class SingleStopSteps(StepParameters):
    stay_share: float = _share(0.97)
    mean_removed: float = Field(10, ge=1, le=1000)
    longest_string: float = Field(10, ge=1, le=1000)
    related_share: float = _share(0.05)
    tail_share: float = _share(0.2)
    vehicle_share: float = _share(0.05)
    reserve_share: float = _share(0.0)


class SingleStopAnnealing(AnnealingParameters):
    first_share: float = _share(0.02)
    heating_share: float = _share(0.12)
    rounds: tuple[Round, ...] = Field((Round(hot=2, cold=0.06),), min_length=1)
    round_steps: float = _positive(2000)
    windowed_rounds: tuple[Round, ...] = tuple(Round(hot=hot, cold=0.1, absence=4, rise=5) for hot in (1.5, 1))
    short_round: Round = Round(hot=1, cold=0.03)
    repair_share: float = _share(0.0)
    last: Round = Round(hot=0.07)
    last_share: float = _share(0.02)


class SingleStopFleet(FleetParameters):
    reward: float = Field(50, ge=0, le=1e9)
    least_rise: float = _positive(0.35)
    doubling: float = _positive(12)
    absent_share: float = _share(0.5)


class SearchParameters(Model):
    step: StepParameters = StepParameters()
    annealing: AnnealingParameters = AnnealingParameters()
    fleet: FleetParameters = FleetParameters()
    single_step: SingleStopSteps = SingleStopSteps()
    single_annealing: SingleStopAnnealing = SingleStopAnnealing()
    single_fleet: SingleStopFleet = SingleStopFleet()
    """These replace the first three where most orders that are not aboard are one stop, as on a delivery round."""
    partition: PartitionParameters = PartitionParameters()
    joint_orders: JointOrderParameters = JointOrderParameters()
    groups: GroupParameters = GroupParameters()

    def for_pass(self, number: float) -> "SearchParameters":
        """One round on a group, whose orders are being searched for this many times."""
        first = self.groups.first_pass
        kind = first.but(hot=max(self.groups.mildest, first.hot / number))
        alone = {"first_share": 0.0, "short_round": kind, "least_steps": math.inf, "round_steps": math.inf}
        pairs, singles = (each.but(**alone, last_share=0.0) for each in (self.annealing, self.single_annealing))
        return self.but(step=self.groups.step, annealing=pairs, single_annealing=singles)

    def for_single_stops(self) -> "SearchParameters":
        return self.but(step=self.single_step, annealing=self.single_annealing, fleet=self.single_fleet)


_FIELDS = [(name, field.annotation) for name, field in StepParameters.model_fields.items()]
Tuning: Any = NamedTuple("Tuning", _FIELDS)  # type: ignore[misc]
"""`StepParameters`, as kernels read them."""


def tuning_of(step: StepParameters) -> Any:
    return Tuning(*(kind(getattr(step, name)) for name, kind in Tuning.__annotations__.items()))

"""Seeded problems with a random mix of the model's features."""

import random

from antroute.model.vroom import VroomTerms
from tests.builders import order, problem, stop, vehicle

FEATURES = (
    *("windows", "hard", "dimensions", "skills", "speeds", "open", "shifts", "setup"),
    *("aboard_limit", "one_place", "matrix", "pins", "live", "waiting", "customer", "hire"),
    *("rounds", "returns", "loading", "several_windows", "breaks", "traffic", "limits", "wages", "priority"),
)
NOT_IN_VROOM = {
    "aboard_limit",
    "one_place",
    "pins",
    "live",
    "waiting",
    "customer",
    "breaks",
    "traffic",
    "wages",
    "limits",
}


def random_problem(seed, orders, vehicles, without=()):
    chance = random.Random(seed)
    on = {feature for feature in FEATURES if chance.random() < 0.35 and feature not in without}
    spots = [{"x": chance.randint(-6, 6), "y": chance.randint(-6, 6)} for _ in range(8)]
    fields = {"hard_windows": "hard" in on, "one_pickup_place": "one_place" in on, "depot": spots[0]}
    if "matrix" in on:
        spots = [{"row": row} for row in range(8)]
        fields |= {"depot": spots[0], "matrices": {name: _matrix(chance) for name in ("default", "bike")}}
    fields["prices"] = {
        "late_per_min": chance.choice([None, 0, 0.5]),
        "waiting_per_min": 0.3 * ("waiting" in on),
        "customer_per_min": 0.2 * ("customer" in on),
    }
    if "traffic" in on:
        fields["hourly_traffic"] = {0: chance.choice([0.5, 2]), 1: chance.choice([0.7, 3])}
    fleet = [_vehicle(chance, on, spots, f"v{number}") for number in range(vehicles)]
    jobs = [_order(chance, on, spots, f"o{number}", fleet) for number in range(orders)]
    if "live" in on:
        aboard = {job.id: 0 for job in jobs[: chance.randint(0, 2)]}
        at = chance.choice(spots) | {"teardown_s": 60 * ("setup" in on)}
        fields["states"] = {"v0": {"at": at, "free_at": 120, "visiting": True, "aboard": aboard, "hired": True}}
        fields["states"]["v0"] |= {"set_off_at": 0, "km": 3, "orders": 1}
        fields["told"] = {job.id: chance.choice(fleet).id for job in jobs}
        fields["live"] = _live_terms(random.Random(seed), jobs, fleet)
    return problem(jobs, fleet, **fields)


def _live_terms(chance, jobs, fleet):
    paces = {each.id: chance.choice([0.8, 1.3]) for each in fleet[::2]}
    promised = {job.id: chance.randint(0, 3000) for job in jobs[::2]}
    return {
        "paces": paces,
        "firm": [job.id for job in jobs[1::3]],
        "least_gain": 2,
        "promised": promised,
        "slip_weight": 3,
        "early_weight": chance.choice([0.2, 1]),
    }


def random_vroom_problem(seed, orders, vehicles):
    """As the reader of VROOM's JSON makes them."""
    day, chance = random_problem(seed, orders, vehicles, without=NOT_IN_VROOM), random.Random(seed)
    jobs = {job.id: [chance.randint(0, 2) for _ in job.load] for job in day.orders if chance.random() < 0.7}
    slower = {job.id: {"delivery": {"setup_s": 30, "service_s": 200}} for job in day.orders[::2]}
    terms = {"jobs": jobs, "vehicles": {each.id: _vroom_vehicle(chance) for each in day.vehicles}}
    terms |= {"by_type": {"slow": slower}} if chance.random() < 0.3 else {}
    terms |= {"costs": {"default": _matrix(chance)}} if day.matrices and chance.random() < 0.5 else {}

    def without_teardown(job):
        return job.but(pickup=job.pickup.but(teardown_s=0), delivery=job.delivery.but(teardown_s=0))

    return day.but(vroom=VroomTerms(**terms), hard_windows=True, orders=tuple(map(without_teardown, day.orders)))


def _vroom_vehicle(chance):
    rest = ((600, 700), (1500, 2400))[chance.randrange(2) :], 300, chance.choice([(), (2,)])
    options = {"open_start": True, "type": "slow", "speed_factor": 1.3, "cost_per_driving_hour": 100, "breaks": [rest]}
    options |= {"cost_per_task_hour": 50, "max_driving_s": 1800, "max_tasks": 4}
    return {name: value for name, value in options.items() if chance.random() < 0.3}


def _matrix(chance):
    """Asymmetric, with no triangle inequality, and with holes."""

    def cells(scale):
        return [[None if chance.random() < 0.05 else scale * chance.randint(1, 12) for _ in range(8)] for _ in range(8)]

    return {"km": cells(1), "seconds": cells(60)}


def _vehicle(chance, on, spots, key):
    fields = {"capacity": [chance.randint(2, 5) for _ in range(3 if "dimensions" in on else 1)]}
    if "speeds" in on:
        fields |= {"speed_kmh": chance.choice([40, 60, 90]), "cost_per_km": chance.choice([0.5, 1, 2])}
        fields |= {"start": chance.choice(spots), "profile": chance.choice(["default", "bike"])}
    if "shifts" in on:
        fields["shift"] = {
            "start": chance.randint(0, 900),
            "end": chance.randint(2400, 6000),
            "overtime": chance.random() < 0.3,
        }
    if "open" in on:
        fields |= chance.choice([{"open_route": True}, {"end": chance.choice(spots)}])
    if "breaks" in on:
        opens = sorted(chance.sample(range(0, 4500, 900), chance.randint(1, 2)))
        fields["breaks"] = [{"earliest": at, "latest": at + chance.choice([0, 800]), "duration_s": 420} for at in opens]
    if "limits" in on:
        fields |= chance.choice([{"max_km": 35}, {"max_duration_s": 2500}, {"max_orders": 3}])
    fields["cost_per_hour"] = chance.choice([20, 90]) * ("wages" in on)
    skills = ["cold"] * ("skills" in on and chance.random() < 0.5)
    return vehicle(key, hire_cost=chance.randint(5, 30) * ("hire" in on), skills=skills, **fields)


def _order(chance, on, spots, key, fleet):
    def somewhere(places, opens_by):
        opens = chance.randint(0, opens_by)
        window = stop(0, 0, opens, opens + chance.randint(5, 40)) if "windows" in on else {}
        visit = {"setup_s": 90, "teardown_s": 60} if "setup" in on else {}
        times = {name: window[name] for name in ("earliest", "latest") if name in window}
        if "several_windows" in on and chance.random() < 0.6:
            times = {"windows": [{"earliest": 60 * at, "latest": 60 * at + 500} for at in range(opens, 90, 35)]}
        return {**chance.choice(places), **times, **visit, "service_s": chance.choice([0, 60])}

    def at_the_depot(**times):
        visit = {"setup_s": 90, "teardown_s": 60} if "setup" in on else {}
        return spots[0] | times | visit | {"service_s": chance.choice([0, 45, 100]) * ("loading" in on)}

    pickup, delivery = somewhere(spots[:3], 20), somewhere(spots, 50)
    if "returns" in on and chance.random() < 0.4:
        pickup, delivery = delivery, at_the_depot()
    elif "rounds" in on and chance.random() < 0.85:
        pickup = at_the_depot(earliest=chance.choice([0, 60 * chance.randint(1, 30)]) * ("windows" in on))
    return order(
        key,
        delivery,
        pickup,
        priority=chance.choice([0, 0, 1, 50]) * ("priority" in on),
        load=[chance.randint(0, 3) for _ in range(3 if "dimensions" in on else 1)],
        placed_at=0 if "customer" in on else None,
        skills=["cold"] * ("skills" in on and chance.random() < 0.3),
        max_aboard_s=chance.choice([None, 600, 1200]) if "aboard_limit" in on else None,
        pinned_to=chance.choice(fleet).id if "pins" in on and chance.random() < 0.3 else None,
    )

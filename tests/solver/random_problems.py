"""Seeded problems with a random mix of the model's features."""

import random

from tests.builders import order, problem, stop, vehicle

FEATURES = (
    *("windows", "hard", "dimensions", "skills", "speeds", "open", "shifts", "setup"),
    *("aboard_limit", "one_place", "matrix", "pins", "live", "waiting", "customer", "hire"),
)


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
    fleet = [_vehicle(chance, on, spots, f"v{number}") for number in range(vehicles)]
    jobs = [_order(chance, on, spots, f"o{number}", fleet) for number in range(orders)]
    if "live" in on:
        aboard = {job.id: 0 for job in jobs[: chance.randint(0, 2)]}
        at = chance.choice(spots) | {"teardown_s": 60 * ("setup" in on)}
        fields["states"] = {"v0": {"at": at, "free_at": 120, "visiting": True, "aboard": aboard, "hired": True}}
        fields["told"] = {job.id: chance.choice(fleet).id for job in jobs}
    return problem(jobs, fleet, **fields)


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
    skills = ["cold"] * ("skills" in on and chance.random() < 0.5)
    return vehicle(key, hire_cost=chance.randint(5, 30) * ("hire" in on), skills=skills, **fields)


def _order(chance, on, spots, key, fleet):
    def somewhere(places, opens_by):
        opens = chance.randint(0, opens_by)
        window = stop(0, 0, opens, opens + chance.randint(5, 40)) if "windows" in on else {}
        visit = {"setup_s": 90, "teardown_s": 60} if "setup" in on else {}
        times = {name: window[name] for name in ("earliest", "latest") if name in window}
        return {**chance.choice(places), **times, **visit, "service_s": chance.choice([0, 60])}

    return order(
        key,
        somewhere(spots, 50),
        somewhere(spots[:3], 20),
        load=[chance.randint(0, 3) for _ in range(3 if "dimensions" in on else 1)],
        placed_at=0 if "customer" in on else None,
        skills=["cold"] * ("skills" in on and chance.random() < 0.3),
        max_aboard_s=chance.choice([None, 600, 1200]) if "aboard_limit" in on else None,
        pinned_to=chance.choice(fleet).id if "pins" in on and chance.random() < 0.3 else None,
    )

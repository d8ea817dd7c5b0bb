"""What it costs to deliver later than a customer was first told. The price rises while ETAs are drifting."""

from antroute.dispatch.policy import Policy
from antroute.dispatch.state import DispatchState

DRIFT_MEMORY_S = 600
DOUBLED_AT_S, MOST_TIMES = 10, 64
FEWEST_ORDERS = 10
"""One slip among fewer open orders is no trend."""


def note_drift(depot: DispatchState, interval_s: float) -> DispatchState:
    drifts = [
        abs(record.eta - record.first_eta.eta)
        for record in depot.orders.values()
        if record.first_eta and record.eta and record.is_planned_for and not record.failures
    ]
    before, now_s = depot.learnt.drift_s, sum(drifts) / max(FEWEST_ORDERS, len(drifts))
    drift_s = before + (now_s - before) * min(1.0, interval_s / DRIFT_MEMORY_S)
    drift_s = drift_s if drift_s > 0.1 else 0.0
    return depot if drift_s == before else depot.but(learnt=depot.learnt.but(drift_s=drift_s))


def slip_weight(drift_s: float, policy: Policy) -> float:
    return policy.slip_weight * min(MOST_TIMES, 1 + (drift_s / DOUBLED_AT_S) ** 2)

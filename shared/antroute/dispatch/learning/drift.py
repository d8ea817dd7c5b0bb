"""How far the open orders have moved from their first ETAs. While that is far, a new ETA is less sure too."""

from antroute.dispatch.state import DispatchState

DRIFT_MEMORY_S = 600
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

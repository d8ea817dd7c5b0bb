"""How sure an ETA is."""

from antroute.dispatch.learning.learnt import Learnt
from antroute.dispatch.learning.spread import eta_scale, leg_scale
from antroute.dispatch.order_record import OrderRecord, Window, whole_minute
from antroute.model.order import Stop
from antroute.model.plan import LATE_AFTER_S

ASSUMED_FIRST_ETA_S, ASSUMED_LEG_S = 200, 120
"""The deviation half an hour ahead, until the depot has figures of its own."""
FIRST_MARGIN_S, FIRST_LEGS = 300, 3
TRIP_S = 2700
"""From a courier's setting off to its last door, as far as the margin goes."""


def margin_for_delays(learnt: Learnt, lead_s: float = TRIP_S) -> float:
    """How late a stop so far ahead may well be, with no change of plan."""
    return learnt.legs.bounds(leg_scale(min(lead_s, TRIP_S)))[1]


def margin_for_doubt(learnt: Learnt) -> float:
    """Until a few legs have been timed, the settings' speed is only a guess."""
    return FIRST_MARGIN_S * max(0.0, 1 - len(learnt.legs.errors) / FIRST_LEGS)


def range_of(learnt: Learnt, record: OrderRecord, now: float, in_whole_minutes: bool = False) -> Window | None:
    if record.eta is None or record.finished or record.ends_as:
        return None
    around = range_in_whole_minutes if in_whole_minutes else range_around
    return around(learnt, record.order.delivery, record.eta, now, is_aboard=record.carrier is not None)


def range_around(learnt: Learnt, stop: Stop, eta: float, now: float, is_aboard: bool = False) -> Window:
    """A new order may move one that is still to collect, but only within its window."""
    lead_s = max(0.0, eta - now)
    if is_aboard:
        early_s, late_s = learnt.legs.bounds(leg_scale(lead_s), ASSUMED_LEG_S)
    else:
        early_s, late_s = learnt.first_etas.bounds(eta_scale(lead_s, learnt.drift_s), ASSUMED_FIRST_ETA_S)
    window = stop.window_at(eta, LATE_AFTER_S)
    earliest, latest = max(eta + early_s, min(eta, max(now, window.earliest or 0.0))), max(eta, now) + late_s
    if window.latest is not None and eta <= window.latest and not is_aboard:
        latest = min(latest, max(window.latest, eta + margin_for_delays(learnt, lead_s)))
    return Window(earliest=round(earliest), latest=round(latest))


def range_in_whole_minutes(learnt: Learnt, stop: Stop, eta: float, now: float, is_aboard: bool = False) -> Window:
    """It tells nothing of the ETA's seconds."""
    return range_around(learnt, stop, whole_minute(eta), now, is_aboard).rounded_outwards()

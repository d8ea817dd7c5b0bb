"""Which taps and positions are measurements. One that was late, batched or out of turn is none."""

from antroute.dispatch.courier import Courier
from antroute.dispatch.kitchen import due_from_kitchen, is_from_depot
from antroute.dispatch.learning.learnt import name_of_place
from antroute.dispatch.learning.observations import Drive, KitchenTiming, Miss, Observation, Timing
from antroute.dispatch.learning.spread import eta_scale, leg_scale
from antroute.dispatch.milestones import Milestone
from antroute.dispatch.order_record import OrderRecord
from antroute.model.order import Stop
from antroute.model.plan import PlannedStop
from antroute.model.rules import Rules

PROMPT_S = 30
"""A tap that is heard later than this had no signal, so the courier did not go by the depot's times."""
SETTLES_IN_S = 60
LEAST_SHARE, MOST_SHARE, MOST_EXTRA_S = 0.4, 2.5, 600
"""A leg and its stop take between these shares of the expected drive, with so many seconds more."""
DOUBTED_SHARE = 0.6
"""After a leg that is shorter than this, the tap before it may have been late."""
LONGEST_FIX_GAP_S = 150
LEFT_AFTER_KM = 0.25
PACKING_S = 120
"""A wait as short as this may not be the kitchen's doing."""
LONGEST_KITCHEN_S = 2700
MOST_KEPT = 20


def setting_off(courier: Courier, heading: PlannedStop, leg_s: float) -> Courier:
    """A tap that was forgotten shows in the next leg, which then seems too short."""
    heard_at, tapped_at = courier.heard_at or 0.0, courier.tapped_at or 0.0
    was_prompt = heard_at - tapped_at <= PROMPT_S and not courier.tapped_in_batch
    is_timed = was_prompt or heading.set_off > heard_at + courier.state.at.teardown_s + SETTLES_IN_S
    drive = Drive(settings_s=leg_s / courier.pace, expected_start=heading.start, is_timed=is_timed or not tapped_at)
    sound_at = heading.set_off + DOUBTED_SHARE * leg_s
    waiting = (
        each.but(sound_at=max(each.sound_at, sound_at)) if each.sound_at > heading.set_off else each
        for each in courier.observations
    )
    return courier.but(drive=drive if heading.ref else None, observations=tuple(waiting))


def with_position(drive: Drive, at: float, left_km: float, arrives_at: float | None) -> Drive:
    """`arrives_at` is None at the stop."""
    if drive.near_at is not None:
        return drive.but(has_left=True) if left_km > LEFT_AFTER_KM else drive
    return drive.but(near_at=at) if arrives_at is None else drive.but(far_at=at, arrives_at=arrives_at)


def measured(served: Courier, before: Courier, record: OrderRecord, tap: Milestone, rules: Rules) -> Courier:
    """The courier who has served a stop, with what its tap there shows."""
    stop = served.state.at
    if stop.place != before.state.at.place and tap.at < _soonest(before, stop, LEAST_SHARE):
        return served.but(drive=None, observations=without_last_stop(before, tap.at), tapped_in_batch=True)
    observations = _observations_after(before, record, stop, tap, rules)
    return served.but(drive=None, observations=observations, tapped_in_batch=False)


def _observations_after(
    courier: Courier, record: OrderRecord, stop: Stop, tap: Milestone, rules: Rules
) -> tuple[Observation, ...]:
    heading, drive = courier.heading, courier.drive
    is_sent = heading is not None and heading.order == record.order.id and heading.place == stop.place
    has_moved, earlier = stop.place != courier.state.at.place, courier.observations[-MOST_KEPT:]
    if has_moved and tap.at < _soonest(courier, stop, DOUBTED_SHARE):
        earlier = without_last_stop(courier, tap.at)
    elif has_moved:
        earlier = tuple(each.but(sound_at=each.at) for each in earlier)
    is_prompt = (courier.heard_at or 0.0) - tap.at <= PROMPT_S
    is_plain = tap.kind != "failed" and not (record.failures or record.ends_as or record.stranded_at)
    if not (heading and drive and is_sent and is_prompt and is_plain and drive.is_timed) or drive.has_left:
        return earlier
    is_pickup = tap.kind == "picked_up"
    if is_pickup != (heading.kind == "pickup"):
        return earlier
    own = record.order.stop("pickup" if is_pickup else "delivery")
    start = tap.at - own.service_s
    most_s = (MOST_SHARE - 1) * courier.leg_s + (LONGEST_KITCHEN_S if is_pickup and drive.near_at else MOST_EXTRA_S)
    if start - drive.expected_start > most_s:
        return earlier
    seen = Observation(at=tap.at, sound_at=tap.at + SETTLES_IN_S)
    if heading.km and start >= (heading.earliest or 0.0) - most_s:
        seen = seen.but(
            leg=Miss(late_s=start - drive.expected_start, scale=leg_scale(drive.expected_start - heading.set_off))
        )
    if (arrived := _arrival(drive)) is not None and drive.settings_s:
        excess_s = arrived - heading.set_off - drive.settings_s
        seen = seen.but(timings=(Timing(settings_s=drive.settings_s, excess_s=excess_s),))
    if not is_pickup:
        return (*earlier, _at_door(seen, courier, record, start, arrived))
    # The depot's own kitchen cooks for the time on its page, which may be long after the goods could have been ready.
    shown = due_from_kitchen(record.but(pickup_eta=drive.expected_start)) if is_from_depot(record.order, rules) else 0.0
    return (*earlier, seen.but(kitchen=_at_kitchen(courier, record, start, arrived, shown)))


def _soonest(courier: Courier, stop: Stop, share: float) -> float:
    if courier.heading and courier.heading.place == stop.place:
        return courier.heading.set_off + share * courier.leg_s
    return (courier.tapped_at or 0) + SETTLES_IN_S


def without_last_stop(courier: Courier, now: float) -> tuple[Observation, ...]:
    return tuple(each for each in courier.observations if each.sound_at <= now and each.at != courier.tapped_at)


def _arrival(drive: Drive) -> float | None:
    """It takes a position on the way and one at the stop, soon after each other, so that no single wild one decides."""
    if drive.far_at is None or drive.near_at is None or drive.arrives_at is None:
        return None
    gap_s = drive.near_at - drive.far_at
    return drive.arrives_at if gap_s <= LONGEST_FIX_GAP_S and drive.arrives_at <= drive.near_at + 60 else None


def _at_door(
    seen: Observation, courier: Courier, record: OrderRecord, start: float, arrived: float | None
) -> Observation:
    """One who has waited for the window shows nothing of the door."""
    heading, drive, stop = courier.heading, courier.drive, record.order.delivery
    assert heading is not None and drive is not None
    if told := record.first_eta:
        seen = seen.but(first_eta=Miss(late_s=start - told.eta, scale=eta_scale(told.eta - told.at, record.drift_s)))
    if not heading.km or start <= heading.open_from(start - 5):
        return seen
    door = name_of_place(stop)
    if arrived is not None:
        is_unseen = seen.at - (courier.position_at or 0.0) > LONGEST_FIX_GAP_S
        timing = Timing(door=door, excess_s=start - arrived - stop.setup_s, is_by_tap_alone=is_unseen)
    else:
        excess_s = start - heading.set_off - drive.settings_s - stop.setup_s
        timing = Timing(settings_s=drive.settings_s, door=door, excess_s=excess_s, is_by_tap_alone=True)
    return seen.but(timings=(*seen.timings, timing))


def _at_kitchen(
    courier: Courier, record: OrderRecord, start: float, arrived: float | None, shown: float
) -> KitchenTiming | None:
    heading, order = courier.heading, record.order
    assert heading is not None
    if (due := record.was_expected_at or order.pickup.earliest or order.placed_at) is None or record.collect_from:
        return None
    kitchen, due = name_of_place(order.pickup), max(due, shown)
    if (late_s := (start if record.ready_at is None else record.ready_at) - due) > LONGEST_KITCHEN_S:
        return None
    if record.ready_at is not None:
        return KitchenTiming(kitchen=kitchen, late_s=max(0.0, late_s))
    there = heading.set_off + (1 + LEAST_SHARE) * courier.leg_s if arrived is None else arrived
    shows_from_s = max(0.0, there + heading.setup_s * bool(heading.km) + PACKING_S - due)
    return KitchenTiming(kitchen=kitchen, late_s=late_s if late_s > shows_from_s else None, shows_from_s=shows_from_s)

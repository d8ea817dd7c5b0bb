"""What must hold of any depot that has come to rest. None of it calls dispatch's own code."""

from tests.depots import KITCHEN
from tests.stepped import HOUR, MINUTE

FAR_OFF_S = 45 * MINUTE


def shift_now(vehicle, now):
    shifts = vehicle.shifts or [vehicle.shift]
    return next((each for each in shifts if (each.start or 0) <= now <= (each.end or float("inf"))), None)


def is_available(courier, now):
    """On duty, with hours of its shift to go."""
    shift = shift_now(courier.vehicle, now)
    return courier.duty == "on" and shift is not None and (shift.end is None or shift.end > now + 6 * HOUR)


def could_take(courier, order, now):
    return is_available(courier, now) and set(order.skills) <= set(courier.vehicle.skills)


def stops_of(depot):
    for courier in depot.couriers.values():
        yield from ((courier, stop, depot.orders[stop.order]) for stop in courier.route if stop.order)


def check_no_wait_for_a_far_off_stop(depot, now):
    for key, courier in depot.couriers.items():
        if (heading := courier.heading) and heading.order:
            assert heading.start - max(heading.arrive, now) < FAR_OFF_S, f"{key} is tied to a stop that is far off"
        waits = False
        for stop in courier.route:
            is_due = stop.kind == "delivery" and (stop.earliest or 0) <= now and stop.order in courier.state.aboard
            assert not (waits and is_due and stop.late_s > MINUTE), f"{key} waits while {stop.order} is due"
            waits = waits or (stop.earliest or 0) > max(now + FAR_OFF_S, stop.start - 1)


def check_horizon(depot, now):
    for _, stop, record in stops_of(depot):
        opens = 0 if record.ends_as else record.order.delivery.earliest or 0
        assert opens < now + 4 * HOUR, f"{stop.order} is planned long before its time"
        if stop.kind == "pickup" and not record.stranded_at:
            assert stop.start > opens - 95 * MINUTE, f"{stop.order} is collected hours early"
        elif stop.kind == "delivery":
            assert stop.start >= opens - 1, f"{stop.order} is delivered before its window"
            assert record.ends_as or stop.start >= (record.retry_at or 0) - 1, f"{stop.order} is retried too soon"


def check_what_is_due_goes(depot, now):
    for key, record in depot.orders.items():
        order = record.order
        if record.finished or record.ends_as or max(order.delivery.earliest or 0, order.pickup.earliest or 0) > now:
            continue
        past_s = now - max(order.delivery.latest or now, now - 100 * HOUR)
        if record.carrier:
            assert record.eta is not None and record.eta < now + 8 * HOUR, f"{key} is stranded aboard"
        elif past_s > 2 * HOUR + MINUTE:
            heading = record.vehicle and depot.couriers[record.vehicle].heading
            is_under_way = heading and heading.order == key
            assert is_under_way or (record.vehicle is None and record.reason), f"{key} goes hours late, unasked"
        elif past_s < 2 * HOUR and is_local(order.delivery) and record.hold != "fault":
            has_courier = any(could_take(courier, order, now) for courier in depot.couriers.values())
            assert record.vehicle or not has_courier, f"{key} is due, and is {record.status}: {record.reason}"


def is_local(point):
    return abs(point.lat - KITCHEN["lat"]) < 1


def check_only_those_at_work_collect(depot, now):
    for courier, stop, record in stops_of(depot):
        key = courier.vehicle.id
        assert is_local(stop), f"{key} is sent out of the service area"
        if stop.kind != "pickup":
            continue
        assert courier.duty == "on", f"{key} has left, and is to collect {stop.order}"
        assert shift_now(courier.vehicle, max(now, stop.start) - 0.01) or shift_now(courier.vehicle, stop.start), (
            f"{key} is to collect {stop.order} outside its shifts"
        )
        if courier.silent_since is not None:
            heard = (each for each in depot.couriers.values() if each.silent_since is None)
            assert not any(could_take(each, record.order, now) for each in heard), f"{key} is silent, and has work"


def check_the_silent_are_flagged(depot, now, phones):
    for key, courier in depot.couriers.items():
        if (heading := courier.heading) and heading.order:
            is_silent = now - max(heading.finish, phones[key].heard_at) > 5 * MINUTE + 1
            assert courier.silent_since is not None or not is_silent, f"{key} is silent, and is not flagged"

"""The promise: an acknowledged order is never lost, never given to two couriers, never stuck without a reason."""

from collections import Counter


def check_promise(depot):
    stops = Counter((key, stop.ref) for key, courier in depot.couriers.items() for stop in courier.route if stop.ref)
    aboard = [(key, order) for key, courier in depot.couriers.items() for order in courier.state.aboard]
    for key, record in depot.orders.items():
        planned = Counter({(vehicle, ref.kind): count for (vehicle, ref), count in stops.items() if ref.order == key})
        carriers = [vehicle for vehicle, order in aboard if order == key]
        if record.status == "assigned" or (record.stranded_at and record.vehicle and not record.finished):
            expected = {(record.vehicle, "pickup"): 1, (record.vehicle, "delivery"): 1}, []
        elif record.status in ("picked_up", "returning") and not record.stranded_at:
            waits = record.release_at is not None or record.hold is not None
            expected = {} if waits else {(record.vehicle, "delivery"): 1}, [record.vehicle]
        else:
            expected = {}, []
        assert (planned, carriers) == expected, (
            f"{key} is {record.status}, planned as {dict(planned)}, aboard {carriers}"
        )
        assert not planned or record.eta is not None, f"{key} has no ETA"
        assert record.reason or record.status != "refused", f"{key} has no reason"
        assert record.reason or record.eta is not None or record.finished or record.status == "received", (
            f"{key} is {record.status}, with no ETA and no reason"
        )
        assert record.release_at is not None or record.status != "scheduled", f"{key} is scheduled for no time"
    assert {ref.order for _, ref in stops} | {order for _, order in aboard} <= depot.orders.keys()

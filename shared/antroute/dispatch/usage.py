"""What a courier has used of its shift: the km, orders and time that its limits count, and its breaks."""

from antroute.model.plan import PlannedStop
from antroute.model.vehicle import Break, VehicleState


def having_driven(state: VehicleState, km: float, set_off: float) -> VehicleState:
    """On the way to an order's stop, which sets the shift's clock running."""
    return state.but(hired=True, km=state.km + km, set_off_at=set_off if state.set_off_at is None else state.set_off_at)


def having_done(state: VehicleState, stop: PlannedStop) -> VehicleState:
    if stop.ref:
        return having_driven(state, stop.km, stop.set_off).but(orders=state.orders + (stop.kind == "delivery"))
    state = state.but(km=state.km + stop.km)
    if stop.kind != "break" or stop.earliest is None or stop.latest is None:
        return state
    return state.but(last_break=Break(earliest=stop.earliest, latest=stop.latest, duration_s=stop.service_s))


def in_a_new_shift(state: VehicleState) -> VehicleState:
    return state.but(km=0.0, orders=0, set_off_at=None)

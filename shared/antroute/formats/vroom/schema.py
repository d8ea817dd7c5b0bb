"""VROOM's input JSON, key by key. Whole seconds and metres, and coordinates as `[lon, lat]`."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from antroute.model.fields import LAST_INSTANT, MOST_QUANTITY, Id, Model
from antroute.model.order import MOST_WINDOWS
from antroute.model.vehicle import MOST_BREAKS_IN_A_SHIFT

CAR = "car"
PER_HOUR = 3600
NEVER = 2**32 - 1
"""VROOM's last second. A window that ends there or later does not close."""


def _check_window(window: tuple[int, ...]) -> tuple[int, ...]:
    if len(window) != 2:
        raise ValueError("a time window is [start, end]")
    if window[1] < window[0]:
        raise ValueError("the window ends before it starts")
    if window[0] >= NEVER or LAST_INSTANT < window[1] < 1000 * LAST_INSTANT:
        raise ValueError("times are seconds, and these look like milliseconds")
    return window


def _in_order(windows: tuple[tuple[int, ...], ...]) -> tuple[tuple[int, ...], ...]:
    if not windows:
        raise ValueError("give at least one window, or leave the key out")
    for first, second in pairwise(ordered := sorted(windows)):
        if second[0] < first[1]:
            raise ValueError(f"{list(first)} and {list(second)} overlap")
    return tuple(ordered)


def _check_location(location: tuple[float, ...]) -> tuple[float, ...]:
    if len(location) != 2:
        raise ValueError("a location is [lon, lat]")
    return location


def _no_geometry(asked: Any) -> Any:
    if asked is not False:
        raise ValueError("route geometry is not supported; remove this key")
    return asked


Whole = Annotated[int, Field(strict=True, ge=0, lt=2**64)]
Amount = Annotated[int, Field(strict=True, ge=0, le=int(MOST_QUANTITY))]
Amounts = Annotated[tuple[Amount, ...], Field(max_length=16)]
Duration = Annotated[int, Field(strict=True, ge=0, le=30 * 86_400)]
Priority = Annotated[int, Field(strict=True, ge=0, le=100)]
Window = Annotated[tuple[Whole, ...], AfterValidator(_check_window)]
Windows = Annotated[tuple[Window, ...], Field(max_length=MOST_WINDOWS), AfterValidator(_in_order)]
Location = Annotated[tuple[Annotated[float, Field(strict=True)], ...], AfterValidator(_check_location)]
Rows = Annotated[list[Annotated[list[Whole | None], Field(fail_fast=True)]], Field(fail_fast=True)]


class Site(NamedTuple):
    """A place as the file gives it."""

    location: tuple[float, ...] | None
    location_index: int | None

    @property
    def is_given(self) -> bool:
        return self != (None, None)


class Task(Model):
    """A job, or one end of a shipment."""

    id: Whole
    description: str | None = None
    location: Location | None = None
    location_index: Whole | None = None
    setup: Duration = 0
    service: Duration = 0
    setup_per_type: dict[str, Duration] = Field(default_factory=dict)
    service_per_type: dict[str, Duration] = Field(default_factory=dict)
    time_windows: Windows = ((0, NEVER),)

    @property
    def site(self) -> Site:
        return Site(self.location, self.location_index)

    def setup_for(self, vehicle_type: str | None) -> int:
        return self.setup if vehicle_type is None else self.setup_per_type.get(vehicle_type, self.setup)

    def service_for(self, vehicle_type: str | None) -> int:
        return self.service if vehicle_type is None else self.service_per_type.get(vehicle_type, self.service)


class Job(Task):
    delivery: Amounts = ()
    pickup: Amounts = ()
    amount: Amounts = ()
    """The old name of `delivery`."""
    skills: tuple[Whole, ...] = ()
    priority: Priority = 0

    @model_validator(mode="after")
    def _one_amount(self) -> Self:
        if self.amount and (self.delivery or self.pickup) and self.amount != self.delivery:
            raise ValueError("amount is the old name of delivery, and has no effect beside delivery or pickup")
        return self

    @property
    def order_id(self) -> str:
        return f"job-{self.id}"


class Shipment(Model):
    pickup: Task
    delivery: Task
    amount: Amounts = ()
    skills: tuple[Whole, ...] = ()
    priority: Priority = 0

    @property
    def order_id(self) -> str:
        return f"shipment-{self.pickup.id}"


class Break(Model):
    id: Whole
    description: str | None = None
    time_windows: Windows = ((0, NEVER),)
    service: Duration = 0
    max_load: Amounts = ()


class Costs(Model):
    fixed: Amount = 0
    per_hour: Amount = PER_HOUR
    per_task_hour: Amount = 0
    per_km: Amount = 0


class VehicleStep(Model):
    type: Literal["start", "job", "pickup", "delivery", "break", "end"]
    id: Whole | None = None


class Vehicle(Model):
    id: Whole
    description: str | None = None
    profile: Id = CAR
    type: str | None = None
    start: Location | None = None
    start_index: Whole | None = None
    end: Location | None = None
    end_index: Whole | None = None
    capacity: Annotated[tuple[Whole, ...], Field(max_length=16)] = ()
    costs: Costs = Costs()
    skills: tuple[Whole, ...] = ()
    time_window: Window = (0, NEVER)
    breaks: tuple[Break, ...] = Field((), max_length=MOST_BREAKS_IN_A_SHIFT)
    speed_factor: float = Field(1, strict=True, ge=0.01, le=5)
    max_tasks: Whole | None = None
    max_travel_time: Whole | None = None
    max_distance: Whole | None = None
    steps: tuple[VehicleStep, ...] = ()

    @property
    def start_site(self) -> Site:
        return Site(self.start, self.start_index)

    @property
    def end_site(self) -> Site:
        return Site(self.end, self.end_index)


class Matrices(Model):
    durations: Rows | None = None
    distances: Rows | None = None
    costs: Rows | None = None


class Options(Model):
    """What clients of vroom-express send."""

    g: Annotated[bool, BeforeValidator(_no_geometry)] = False


class Input(Model):
    vehicles: tuple[Vehicle, ...]
    jobs: tuple[Job, ...] = ()
    shipments: tuple[Shipment, ...] = ()
    matrices: dict[str, Matrices] = Field(default_factory=dict)
    matrix: Rows | None = None
    """The old name of `matrices.car.durations`."""
    options: Options = Options()

    @property
    def profiles(self) -> dict[str, Matrices]:
        """The matrices, under either name."""
        return self.matrices if self.matrix is None else {CAR: Matrices.model_construct(durations=self.matrix)}

    def tasks(self) -> Iterator[tuple[str, str, str, Task]]:
        """Each with its path in the file, its type in VROOM's output, and the id of its order."""
        for number, job in enumerate(self.jobs):
            yield f"jobs[{number}]", "job", job.order_id, job
        for number, shipment in enumerate(self.shipments):
            yield f"shipments[{number}].pickup", "pickup", shipment.order_id, shipment.pickup
            yield f"shipments[{number}].delivery", "delivery", shipment.order_id, shipment.delivery

    def sites(self) -> Iterator[tuple[str, Site]]:
        """Each with the path of its coordinates. That of its index ends in `_index`."""
        for number, vehicle in enumerate(self.vehicles):
            for name, site in (("start", vehicle.start_site), ("end", vehicle.end_site)):
                if site.is_given:
                    yield f"vehicles[{number}].{name}", site
        for path, _, _, task in self.tasks():
            yield f"{path}.location", task.site

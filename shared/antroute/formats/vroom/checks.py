"""What can be wrong with VROOM's input beyond a single key. Each fault begins with its path."""

from collections import Counter
from collections.abc import Iterator

from antroute.formats.vroom.schema import PER_HOUR, Input, Matrices, Vehicle


def faults_in(given: Input) -> Iterator[str]:
    if not given.vehicles:
        yield "vehicles: there is no vehicle"
        return
    if not given.jobs and not given.shipments:
        yield "jobs: there is no job and no shipment"
    for number, vehicle in enumerate(given.vehicles):
        yield from _vehicle_faults(f"vehicles[{number}]", vehicle)
    yield from _id_faults(given)
    yield from _amount_faults(given)
    yield from _matrix_faults(given) if given.profiles else _coordinate_faults(given)


def _vehicle_faults(path: str, vehicle: Vehicle) -> Iterator[str]:
    if not vehicle.start_site.is_given and not vehicle.end_site.is_given:
        yield f"{path}: give a start or an end"
    for key, count in Counter(each.id for each in vehicle.breaks).items():
        if count > 1:
            yield f"{path}.breaks: the id {key} is used {count} times"


def _id_faults(given: Input) -> Iterator[str]:
    paths: dict[tuple[str, int | None], str] = {}
    for path, kind, _, task in given.tasks():
        if (first := paths.setdefault((kind, task.id), path)) != path:
            yield f"{path}.id: {first} has the id {task.id} too"
    planned: dict[tuple[str, int | None], str] = {}
    for number, vehicle in enumerate(given.vehicles):
        breaks = {("break", each.id) for each in vehicle.breaks}
        for position, step in enumerate(vehicle.steps):
            path, key = f"vehicles[{number}].steps[{position}]", (step.type, step.id)
            if step.type in ("start", "end") or key in breaks:
                continue
            if key not in paths:
                yield f"{path}.id: " + ("missing" if step.id is None else f"there is no {step.type} {step.id}")
            elif (first := planned.setdefault(key, path)) != path:
                yield f"{path}: {step.type} {step.id} is also {first}"


def _amount_faults(given: Input) -> Iterator[str]:
    size = len(given.vehicles[0].capacity)

    def unlike(path: str, amounts: tuple[int, ...]) -> str:
        return f"{path}: its length is {len(amounts)}, and that of vehicles[0].capacity is {size}"

    for number, vehicle in enumerate(given.vehicles):
        if len(vehicle.capacity) != size:
            yield unlike(f"vehicles[{number}].capacity", vehicle.capacity)
        for position, each in enumerate(vehicle.breaks):
            if len(each.max_load) not in (0, size):
                yield unlike(f"vehicles[{number}].breaks[{position}].max_load", each.max_load)
    for number, job in enumerate(given.jobs):
        for name, amounts in (("delivery", job.delivery), ("pickup", job.pickup), ("amount", job.amount)):
            if len(amounts) not in (0, size):
                yield unlike(f"jobs[{number}].{name}", amounts)
    for number, shipment in enumerate(given.shipments):
        if len(shipment.amount) not in (0, size):
            yield unlike(f"shipments[{number}].amount", shipment.amount)


def is_on_earth(location: tuple[float, ...] | None) -> bool:
    return location is not None and abs(location[0]) <= 180 and abs(location[1]) <= 90


def _coordinate_faults(given: Input) -> Iterator[str]:
    for path, (location, index) in given.sites():
        if index is not None:
            yield f"{path}_index: there are no matrices to look it up in"
        elif location is None:
            yield f"{path}: missing; give [lon, lat], or matrices and an index"
        elif not is_on_earth(location):
            yield f"{path}: must be [lon, lat], within 180 and 90 degrees"


def _matrix_faults(given: Input) -> Iterator[str]:
    if given.matrix is not None and given.matrices:
        yield "matrix: it is the old name of matrices.car.durations; give one or the other"
        return
    profiles = given.profiles
    for number, vehicle in enumerate(given.vehicles):
        yield from _profile_faults(f"vehicles[{number}]", vehicle, profiles.get(vehicle.profile))
    tables: dict[str, list[list[int | None]]] = {
        f"matrices.{profile}.{name}" if given.matrix is None else "matrix": rows
        for profile in dict.fromkeys(vehicle.profile for vehicle in given.vehicles)
        for name, rows in profiles.get(profile, ())
        if rows is not None
    }
    for path, rows in tables.items():
        if (uneven := next((n for n, row in enumerate(rows) if len(row) != len(rows)), None)) is not None:
            yield f"{path}[{uneven}]: it has {len(rows[uneven])} cells, and the matrix has {len(rows)} rows"
            return
    smallest = min(tables, key=lambda path: len(tables[path]), default=None)
    for path, (_, index) in given.sites():
        if index is None:
            yield f"{path}_index: missing; with matrices, every place needs one"
        elif smallest and index >= len(tables[smallest]):
            yield f"{path}_index: {index} is past the end of {smallest}, which has {len(tables[smallest])} rows"
    for index in _shared_indexes(given):
        for path, rows in tables.items():
            if index < len(rows) and rows[index][index]:
                yield f"{path}[{index}][{index}]: must be 0; travel from a place to itself is not supported"


def _profile_faults(path: str, vehicle: Vehicle, matrices: Matrices | None) -> Iterator[str]:
    name = f"matrices.{vehicle.profile}"
    if matrices is None or matrices.durations is None:
        yield f"{path}.profile: there is no {name}.durations; give them for every profile, or give no matrices"
        return
    if matrices.costs is not None and vehicle.costs.per_hour != PER_HOUR:
        yield f"{path}.costs.per_hour: {name}.costs replaces it; give one or the other"
    if matrices.distances is None and vehicle.costs.per_km and matrices.costs is None:
        yield f"{path}.costs.per_km: it needs {name}.distances"
    if matrices.distances is None and vehicle.max_distance is not None:
        yield f"{path}.max_distance: it needs {name}.distances"


def _shared_indexes(given: Input) -> list[int]:
    """Where a task may follow another stop at the same place, so that the matrix's diagonal would count."""
    uses = Counter(task.location_index for *_, task in given.tasks())
    ends = {index for vehicle in given.vehicles for index in (vehicle.start_index, vehicle.end_index)}
    return [index for index, count in uses.items() if index is not None and (count > 1 or index in ends)]

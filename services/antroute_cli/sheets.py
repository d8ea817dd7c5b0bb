"""A spreadsheet as a problem: its orders, with the depot and the fleet from the flags and the settings."""

from dataclasses import replace
from datetime import UTC, date, datetime, time

from antroute.errors import InputError
from antroute.formats.documents import parse_settings, validate
from antroute.formats.sheets.fleet import Fleet, first_time, sheet_problem
from antroute.formats.sheets.numbers import lat_lon
from antroute.formats.sheets.options import SheetOptions
from antroute.formats.sheets.orders import read_sheet
from antroute.formats.text import decode, read_bytes
from antroute.model.place import Point
from antroute.model.problem import Problem
from antroute.model.rules import Rules
from antroute_cli.console import err, printable
from antroute_cli.flags import FleetFlags, SheetFlags, given

VEHICLE_FLAGS = ("capacity", "speed_kmh", "shift")


def problem_of_sheet(
    data: bytes, source: str, reading: SheetFlags, flags: FleetFlags, rules: Rules | None, is_past: bool = False
) -> Problem:
    """Past days need only the kind of vehicle, and not how many."""
    rules, options = _rules(rules or Rules(), flags), sheet_options(reading)
    flags = replace(flags, vehicles=1) if is_past and flags.fleet is None else flags
    now = datetime.now(rules.zone).replace(second=0, microsecond=0)
    depot = rules.depot or _first_start(flags, source)
    sheet = read_sheet(data, source, options, rules.zone, now.date(), depot, is_past=is_past)
    sheet = sheet.passing_over_faults() if is_past else sheet
    orders = sheet.usable_orders(source)
    if options.date not in (None, now.date()):
        now = datetime.combine(options.date or now, time(), rules.zone)
    first = None if options.date else first_time(orders, rules)
    day = now.date() if first is None else datetime.fromtimestamp(first, rules.zone).date()
    fleet_source = str(flags.fleet or "the fleet")
    vehicles = _fleet(flags, source).on(day, rules.zone, fleet_source)
    if rules.depot is None and not any(vehicle.start for vehicle in vehicles):
        raise InputError(f"{source}: a spreadsheet has no depot; give --depot LAT,LON, or a --config with rules.depot")
    for note in sheet.reading.notes:
        err.print(printable(note), style="dim", soft_wrap=True)
    return sheet_problem(orders, vehicles, rules, now.timestamp(), source)


def sheet_options(flags: SheetFlags) -> SheetOptions:
    return validate(SheetOptions, given(flags), "flags")


def _rules(configured: Rules, flags: FleetFlags) -> Rules:
    changes: dict[str, object] = {} if flags.timezone is None else {"timezone": flags.timezone}
    if flags.depot is not None:
        try:
            changes["depot"] = dict(zip(("lat", "lon"), lat_lon(flags.depot), strict=True))
        except ValueError as fault:
            raise InputError(f"--depot: {flags.depot!r} {fault}") from None
    return validate(Rules, vars(configured) | changes, "flags")


def _first_start(flags: FleetFlags, source: str) -> Point | None:
    """It stands in for the depot."""
    vehicles = _fleet(flags, source).on(date.today(), UTC, str(flags.fleet)) if flags.fleet else []
    return next((vehicle.start for vehicle in vehicles if vehicle.start), None)


def _fleet(flags: FleetFlags, source: str) -> Fleet:
    """What the flags say of each vehicle overrides the fleet's file."""
    each = {name: value for name, value in given(flags).items() if name in VEHICLE_FLAGS}
    if (flags.fleet is None) == (flags.vehicles is None):
        raise InputError(f"{source}: a spreadsheet has no fleet; give either --vehicles N or --fleet FILE")
    if flags.fleet is None:
        return validate(Fleet, {"vehicles": [{"count": flags.vehicles, **each}]}, "flags")
    name = str(flags.fleet)
    fleet = validate(Fleet, parse_settings(decode(read_bytes(flags.fleet), name), name), name)
    return fleet.but(vehicles=[kind.but(**each) for kind in fleet.vehicles])

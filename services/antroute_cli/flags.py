"""Groups of flags that several commands share."""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import BadParameter, Option

from antroute_cli.durations import seconds_in

if TYPE_CHECKING:
    from antroute.simulation.conditions import Conditions


def _reading(text: str, metavar: str | None = None) -> Any:
    return Option(help=text, metavar=metavar, rich_help_panel="Reading a spreadsheet")


def _fleet(text: str, metavar: str | None = None, **limits: Any) -> Any:
    return Option(help=text, metavar=metavar, rich_help_panel="A spreadsheet's depot and fleet", **limits)


def _world(text: str, metavar: str | None = None, **limits: Any) -> Any:
    return Option(help=text, metavar=metavar, rich_help_panel="How the world differs from the plan", **limits)


def _delay(text: str) -> float:
    if (seconds := seconds_in(text)) > 3600:
        raise BadParameter(f"{text!r} is more than an hour")
    return seconds


def share_in(text: str) -> float:
    """95%, 95 and 0.95 are the same."""
    try:
        number = float(text.strip().removesuffix("%").replace(",", "."))
    except ValueError:
        number = math.nan
    if not 0.5 <= (share := number / 100 if number > 1 or "%" in text else number) <= 1:
        raise BadParameter(f"{text!r} is not a share from 50% to 100%")
    return share


def weekday_in(text: str) -> str:
    names = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
    if len(text) < 3 or not any(name.startswith(text.lower()) for name in names):
        raise BadParameter(f"{text!r} is not a weekday, like fri or Friday")
    return text[:3].lower()


@dataclass(frozen=True)
class SheetFlags:
    date: Annotated[str | None, _reading("The day of times without a date. By default, today.", "2026-06-12")] = None
    date_order: Annotated[Literal["dmy", "mdy"] | None, _reading("Whether the day or the month is first.")] = None
    decimal: Annotated[Literal["point", "comma"] | None, _reading("The decimal mark.")] = None
    encoding: Annotated[str | None, _reading("The code page, of any text file.", "cp1251")] = None
    sheet: Annotated[str | None, _reading("Which sheet of a workbook.", "NAME")] = None
    column: Annotated[list[str] | None, _reading("What a column means. May be repeated.", "HEADER=FIELD")] = None


@dataclass(frozen=True)
class FleetFlags:
    depot: Annotated[str | None, _fleet("By default, the configuration's.", "LAT,LON")] = None
    timezone: Annotated[str | None, _fleet("By default, the configuration's, or UTC.", "Europe/Lisbon")] = None
    fleet: Annotated[Path | None, _fleet("A TOML or JSON file of vehicles.")] = None
    vehicles: Annotated[int | None, _fleet("This many vehicles alike.", min=1, max=1000)] = None
    capacity: Annotated[float | None, _fleet("Each vehicle's. By default, unlimited.")] = None
    speed_kmh: Annotated[float | None, _fleet("Each vehicle's. By default, 20.")] = None
    shift: Annotated[str | None, _fleet("Each vehicle's.", "18:00-23:00")] = None


@dataclass(frozen=True)
class SizedFleetFlags(FleetFlags):
    """Sizing finds these two. They are still parsed, so that it can say so."""

    vehicles: Annotated[int | None, Option(hidden=True)] = None
    shift: Annotated[str | None, Option(hidden=True)] = None


@dataclass(frozen=True)
class WorldFlags:
    noise: Annotated[float, _world("Each leg really takes up to this share more or less time.", min=0, max=0.9)] = 0.0
    pace: Annotated[
        float, _world("Multiplies real travel times. Each courier's own is within 15% of it.", min=0.2, max=5)
    ] = 1.0
    door_delay: Annotated[float | None, _world("The mean wait at a door.", "2m", parser=_delay)] = None
    kitchen_delay: Annotated[float | None, _world("The mean delay to an order's cooking.", "3m", parser=_delay)] = None

    def conditions(self, seed: int) -> "Conditions":
        from antroute.simulation.conditions import Conditions

        if math.isnan(self.noise + self.pace):
            raise BadParameter("--noise and --pace must be numbers")
        return Conditions(self.noise, self.pace, self.door_delay or 0.0, self.kitchen_delay or 0.0, seed)


def given(flags: SheetFlags | FleetFlags) -> dict[str, Any]:
    return {name: value for name, value in vars(flags).items() if value is not None}


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer each parameter that is a dataclass as that class's fields."""
    parameters = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: each.annotation for name, each in parameters.items() if is_dataclass(each.annotation)
    }

    @wraps(command)
    def run(**flags: Any) -> None:
        built = {name: group(**{f.name: flags.pop(f.name) for f in fields(group)}) for name, group in groups.items()}
        command(**flags, **built)

    spread = [each for name, each in parameters.items() if name not in groups]
    spread += [each for group in groups.values() for each in inspect.signature(group).parameters.values()]
    run.__signature__ = inspect.Signature(spread)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in spread}
    return run

"""What the depot has learnt, and how true its ETAs have been."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date

from fastapi import APIRouter, Response

from antroute.dispatch.learning.accuracy import Accuracy, accuracy_of
from antroute.dispatch.learning.learnt import DOORS, KITCHENS, LATELY, Learnt, name_of_courier, name_of_place
from antroute.dispatch.order_record import FirstEta, OrderRecord
from antroute.model.events import LearningSet
from antroute.model.fields import Model
from antroute.model.order import Stop
from antroute_intake.context import NOT_YET_APPLIED, USUAL_WAIT_S, Intake, Wait
from antroute_storage.closing import trading_day
from antroute_storage.history import all_records
from antroute_storage.store import Stored

MOST_PLACES = 10

router = APIRouter(tags=["depot"])


class Switch(Model):
    is_on: bool


class Pace(Model):
    name: str
    """A profile, or a vehicle's id."""
    pace: float
    """What the travel times of the settings are multiplied by."""
    seen: int
    """How many measurements it rests on."""


class Delay(Model):
    place: str | None
    """Without one, it is what a place gets that has not been seen."""
    extra_s: float
    seen: int


class DayAccuracy(Accuracy):
    day: date


class Learning(Switch):
    is_allowed: bool
    """The setting `policy.learn`."""
    profiles: list[Pace]
    lately: float
    """The share by which the last few hours add to every pace."""
    couriers: list[Pace]
    """As of now."""
    doors: list[Delay]
    """The usual one, and then the slowest of those within the retention."""
    kitchens: list[Delay]
    first_etas: list[DayAccuracy]


@router.get("/learning")
def get_learning(context: Intake) -> Learning:
    """What is learnt stays while it is switched off, but is then not shown, and not used."""
    stored, now, records = context.reader.load(), context.clock.now(), list(all_records(context.redis).values())
    learnt, vehicles = stored.depot.learnt, [courier.vehicle for courier in stored.depot.couriers.values()]
    paces = learnt.paces(vehicles, stored.depot.rules.zone, now)
    profiles = sorted({vehicle.profile for vehicle in vehicles})
    return Learning(
        is_on=learnt.is_on,
        is_allowed=context.settings.policy.learn,
        profiles=[
            Pace(name=name, pace=1 + learnt.mean(key, now), seen=learnt.seen(key))
            for name in profiles
            if (key := f"profile/{name}")
        ],
        lately=learnt.mean(LATELY, now),
        couriers=[
            Pace(name=each.id, pace=paces[each.id], seen=learnt.seen(name_of_courier(each))) for each in vehicles
        ],
        doors=_delays(learnt, DOORS, "door", (record.order.delivery for record in records), now),
        kitchens=_delays(learnt, KITCHENS, "kitchen", (record.order.pickup for record in records), now),
        first_etas=_by_day(stored, records),
    )


@router.put("/learning", responses=NOT_YET_APPLIED)
def switch_learning(switch: Switch, context: Intake, response: Response, wait_s: Wait = USUAL_WAIT_S) -> Switch:
    context.tell(LearningSet(at=context.clock.now(), is_on=switch.is_on), wait_s, response)
    return switch


@router.delete("/learning", status_code=204, responses=NOT_YET_APPLIED)
def reset_learning(context: Intake, response: Response, wait_s: Wait = USUAL_WAIT_S) -> None:
    """Forget it all, and start from the settings again."""
    context.tell(LearningSet(at=context.clock.now(), forget=True), wait_s, response)


def _delays(learnt: Learnt, usual: str, kind: str, stops: Iterable[Stop], now: float) -> list[Delay]:
    names = {name_of_place(stop): stop.address or _point(stop) for stop in stops if stop.located}
    extra_s = learnt.door_s if kind == "door" else learnt.kitchen_s
    own = (
        Delay(place=place, extra_s=extra_s(name, now), seen=seen)
        for name, place in names.items()
        if (seen := learnt.seen(f"{kind}/{name}"))
    )
    slowest = sorted(own, key=lambda delay: -delay.extra_s)[:MOST_PLACES]
    return [Delay(place=None, extra_s=extra_s("", now), seen=learnt.seen(usual)), *slowest]


def _point(stop: Stop) -> str:
    return f"row {stop.row}" if stop.row is not None else f"{stop.place.y:.5f}, {stop.place.x:.5f}"


def _by_day(stored: Stored, records: Iterable[OrderRecord]) -> list[DayAccuracy]:
    days: dict[date, list[tuple[float, FirstEta]]] = defaultdict(list)
    for record in records:
        if record.status == "delivered" and record.first_eta and record.eta is not None and not record.failures:
            days[trading_day(stored, record.eta)].append((record.eta, record.first_eta))
    return [DayAccuracy(day=day, **vars(accuracy_of(days[day]))) for day in sorted(days, reverse=True)]

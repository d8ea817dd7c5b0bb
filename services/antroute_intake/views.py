"""What the API shows of the depot. These are public, and the stored records behind them are not."""

from typing import Literal, Self

from antroute.dispatch.courier import Courier
from antroute.dispatch.firmness import firm_orders
from antroute.dispatch.learning.learnt import Learnt
from antroute.dispatch.learning.ranges import range_of
from antroute.dispatch.order_record import FirstEta, OrderRecord, Status, Window, whole_minute
from antroute.dispatch.state import DispatchState
from antroute.model.fields import Instant, Model
from antroute.model.hours import WeeklyHours
from antroute.model.order import Order
from antroute.model.place import AddressMatch, Point
from antroute.model.plan import Cost, Plan, Route, Unserved
from antroute.model.vehicle import Vehicle


class OrderView(Model):
    id: str
    status: Status
    vehicle: str | None
    eta: Instant | None
    """When the delivery is expected to start, or did."""
    eta_range: Window | None = None
    """Until it is finished, when it will start about 85% of the time."""
    first_eta: FirstEta | None = None
    """As it was when the order got a courier, or after its delivery was last changed. A feed is not told."""
    firm: bool = False
    """Its courier has been shown it, and loses it only for a real gain."""
    pickup_eta: Instant | None
    late_s: float
    reason: str | None
    """Why it is held, unserved, refused or going back."""
    offer: Window | None
    """For a refused order, the earliest window that would have worked."""
    candidates: tuple[AddressMatch, ...] = ()
    """While it is `needs_location`, what the address may mean."""
    ready_at: Instant | None = None
    """When the kitchen said that it was ready."""
    picked_up_at: Instant | None
    finished_at: Instant | None
    order: Order

    @classmethod
    def of(cls, record: OrderRecord, learnt: Learnt, now: float, feed: str = "") -> Self:
        """To a feed, expected times are whole minutes, since the seconds tell where other customers live."""
        shown = {name: getattr(record, name) for name in cls.model_fields if name in OrderRecord.model_fields}
        shown |= {"eta_range": range_of(learnt, record, now, in_whole_minutes=bool(feed)), "firm": record.is_firm}
        if feed:
            shown["first_eta"] = None
        if feed and not record.finished:
            shown |= {name: shown[name] and whole_minute(shown[name]) for name in ("eta", "pickup_eta")}
            shown["late_s"] += shown["eta"] - record.eta if record.late_s and record.eta else 0.0
        if feed and record.offer:
            shown["offer"] = record.offer.in_whole_minutes()
        return cls(id=record.order.id, **shown)


class LiveRoute(Route):
    committed: bool
    """The courier has been sent to the first stop, and no plan will change that. The cost is that of the rest."""
    leg: int
    """Rises each time the courier is sent to a stop."""
    tentative: tuple[str, ...] = ()
    """The orders on it that its courier need not know of yet, and may well lose."""

    @classmethod
    def of(cls, courier: Courier, depot: DispatchState) -> Self:
        return cls(
            vehicle=courier.vehicle.id,
            stops=courier.route,
            km=sum(stop.km for stop in courier.route),
            cost=courier.cost,
            committed=courier.heading is not None,
            leg=courier.leg,
            tentative=tuple(sorted(courier.orders - firm_orders(courier, depot.orders))),
        )


class LivePlan(Plan):
    routes: tuple[LiveRoute, ...] = ()
    interval: int
    planned_at: Instant | None = None

    @classmethod
    def of(cls, depot: DispatchState) -> Self:
        routes = tuple(LiveRoute.of(courier, depot) for courier in depot.couriers.values() if courier.route)
        held = (record for record in depot.orders.values() if record.is_held)
        return cls(
            routes=routes,
            unserved=tuple(Unserved(order=record.order.id, reason=record.reason or "") for record in held),
            cost=Cost.sum(route.cost for route in routes),
            estimated=depot.estimated,
            interval=depot.interval,
            planned_at=depot.planned_at,
        )


class VehicleView(Model):
    id: str
    number: int = 0
    """How many joined before it."""
    duty: Literal["on", "off", "broken_down"]
    position: Point
    """Its last reported position, or else its last stop."""
    aboard: list[str]
    silent_since: Instant | None = None
    """It was due at a stop then, and has sent no tap and no position since. It gets only what nobody else can take."""
    reason: str | None = None
    """Why no route can be planned for it."""
    rota: WeeklyHours = ()
    route: LiveRoute
    vehicle: Vehicle

    @classmethod
    def of(cls, courier: Courier, depot: DispatchState) -> Self:
        return cls(
            id=courier.vehicle.id,
            number=courier.number,
            duty=courier.duty,
            position=courier.last_seen,
            aboard=list(courier.state.aboard),
            silent_since=courier.silent_since,
            reason=courier.fault,
            rota=courier.rota,
            route=LiveRoute.of(courier, depot),
            vehicle=courier.vehicle,
        )

"""One step of the scheduler: a batch of messages and a time in, a new depot and the answers out."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from pydantic import ValidationError
from redis import RedisError

from antroute.dispatch.cycle import BATCH, Cycle, Turn
from antroute.dispatch.isolation import conformed, isolate
from antroute.dispatch.order_record import OrderRecord
from antroute.dispatch.state import DispatchState, RefusedError
from antroute.errors import InputError, invalid
from antroute.model.events import OrderChanged, OrderPlaced
from antroute.model.order import Sequences
from antroute_messaging.inbox import Entry
from antroute_messaging.messages import AddressLookedUp, AnyMessage, Question, SettingsChanged, Verdict
from antroute_runtime.logs import fields
from antroute_scheduler.drafts import Drafts
from antroute_scheduler.journal import Journal
from antroute_scheduler.matrices import Matrices
from antroute_scheduler.quotes import Quotes
from antroute_storage.configuration import Configuration

log = logging.getLogger(__name__)


@dataclass
class Decision:
    depot: DispatchState
    configuration: Configuration
    journal: Journal = field(default_factory=Journal)
    verdicts: dict[str, Verdict] = field(default_factory=dict)
    unusable: list[tuple[Entry, str]] = field(default_factory=list)
    turn: Turn | None = None
    trouble: str | None = None
    """Why nothing could be planned. The messages are applied all the same."""

    def refuse(self, entry: Entry, refusal: RefusedError, keep: bool) -> None:
        """With `keep`, or if its sender may not hear why, the message is set aside."""
        if entry.reply_to:
            self.verdicts[entry.reply_to] = Verdict(refusal=refusal.cause, reason=str(refusal))
        if keep or not entry.is_awaited:
            self.unusable.append((entry, str(refusal)))


@dataclass(frozen=True)
class Decider:
    """Whatever makes dispatch fail holds up nothing else."""

    cycle: Cycle
    matrices: Matrices
    drafts: Drafts
    quotes: Quotes

    def decide(
        self,
        depot: DispatchState,
        entries: Sequence[Entry],
        now: float,
        results: Mapping[str, Sequences] | None,
        configuration: Configuration,
    ) -> Decision:
        """With `results`, even none, the interval ends. A quote is only queued."""
        decision = Decision(depot, configuration)
        for entry in entries:
            try:
                message = entry.message()
            except ValidationError as error:
                decision.refuse(entry, RefusedError("invalid", str(invalid("", error.errors()))), keep=True)
                continue
            if isinstance(message, Question):
                self.quotes.add(entry.reply_to, message, entry.age_s)
            else:
                before = decision.depot
                _apply(self.cycle, decision, entry, message, now)
                decision.journal.note_message(entry, message, before, decision.depot)
        self.matrices.set_radius(decision.configuration.given.service_radius_km)
        applied = decision.depot
        self._plan_or_isolate(decision, now, results)
        decision.journal.note_time(applied, decision.depot, now)
        return decision

    def _plan_or_isolate(self, decision: Decision, now: float, results: Mapping[str, Sequences] | None) -> None:
        try:
            depot = self.matrices.prepare(self.cycle.advance(decision.depot, now), self.quotes.orders)
            if draft := self.drafts.next_part(depot, now):
                depot = self.cycle.adopt_draft(depot, draft, now)
            decision.depot, decision.turn = self._plan(self.cycle, depot, now, results, self.drafts.withheld)
            return
        except Exception as fault:
            log.exception("planning failed; looking for the order or vehicle that causes it")
            cause = type(fault).__name__
        waiting = self.cycle.waiting(decision.depot)
        later = self.drafts.withheld | set(
            sorted(waiting.keys() - self.drafts.withheld, key=waiting.__getitem__)[BATCH:]
        )
        whole = Cycle(self.cycle.policy, self.cycle.travel, self.cycle.history)

        def rehearse(depot: DispatchState) -> tuple[DispatchState, Turn | None]:
            ready = self.matrices.prepare(whole.advance(depot, now), [])
            return self._plan(whole, ready, now, None if results is None else {}, later)

        try:
            if (sound := isolate(decision.depot, rehearse, cause, now)) is not None:
                decision.depot, decision.turn = rehearse(sound)
                return
        except Exception:
            log.exception("planning failed again")
        decision.trouble = f"planning fails ({cause})"

    @staticmethod
    def _plan(
        cycle: Cycle, depot: DispatchState, now: float, results: Mapping[str, Sequences] | None, withheld: set[str]
    ) -> tuple[DispatchState, Turn | None]:
        if results is None:
            return cycle.settle(depot, now, withheld), None
        turn = cycle.turn(depot, now, results, withheld)
        return turn.depot, turn


def _apply(cycle: Cycle, decision: Decision, entry: Entry, message: AnyMessage, now: float) -> None:
    assert not isinstance(message, Question)
    try:
        if isinstance(message, AddressLookedUp):
            decision.depot = _looked_up(cycle, decision.depot, message, now)
        elif isinstance(message, SettingsChanged):
            _configure(cycle, decision, message, now)
        else:
            rules, depot = decision.depot.rules, cycle.apply(decision.depot, message, now)
            decision.depot = depot if depot.rules is rules else decision.configuration.applied(depot, depot.rules.depot)
        decision.verdicts |= {entry.reply_to: Verdict()} if entry.reply_to else {}
    except RefusedError as refusal:
        log.info("event refused", extra=fields(position=entry.position, cause=refusal.cause))
        decision.refuse(entry, refusal, keep=False)
    except RedisError:
        raise
    except Exception as fault:
        log.exception("a message could not be applied")
        reason = f"dispatch could not use it ({type(fault).__name__}); the message is set aside"
        decision.refuse(entry, RefusedError("invalid", reason), keep=True)
        if isinstance(message, OrderPlaced) and message.order.id not in decision.depot.orders:
            held = OrderRecord(order=message.order, status="unserved", reason=reason, hold="fault")
            decision.depot = decision.depot.with_record(held)  # an acknowledged order does not vanish with its message


def _configure(cycle: Cycle, decision: Decision, message: SettingsChanged, now: float) -> None:
    old, depot = decision.configuration, decision.depot
    try:
        new = old.changed(message.changes, depot.rules)
    except InputError as fault:
        raise RefusedError("invalid", str(fault)) from None
    changed = new.applied(depot, depot.rules.depot)
    if (changed.rules, changed.kitchen, new.given.service_radius_km) != (
        depot.rules,
        depot.kitchen,
        old.given.service_radius_km,
    ):
        decision.depot = conformed(changed.but(shelved_by=""), cycle.policy, now)
    decision.configuration = new


def _looked_up(cycle: Cycle, depot: DispatchState, answer: AddressLookedUp, now: float) -> DispatchState:
    record = depot.orders.get(answer.order)
    if record is None or not record.lacks_location:
        return depot
    stop = record.order.stop(answer.kind)
    if stop.located or stop.address != answer.address:
        return depot
    if answer.point is None:
        reason = f"its {answer.kind} address has no point: {answer.trouble}"
        return depot.with_record(record.but(reason=reason, candidates=answer.candidates))
    changes = {answer.kind: {"lat": answer.point.lat, "lon": answer.point.lon}}
    return cycle.apply(depot, OrderChanged(at=answer.at, order=answer.order, changes=changes), now)

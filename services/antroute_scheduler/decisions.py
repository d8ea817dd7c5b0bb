"""One step of the scheduler: a batch of messages and a time in, a new depot and the answers out."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from pydantic import ValidationError
from redis import RedisError

from antroute.dispatch.admission import discreet_quote, quote
from antroute.dispatch.cycle import Cycle, Turn
from antroute.dispatch.isolation import isolate
from antroute.dispatch.order_record import OrderRecord
from antroute.dispatch.state import DispatchState, RefusedError
from antroute.errors import invalid
from antroute.model.events import OrderChanged, OrderPlaced
from antroute.model.order import Order, Sequences
from antroute_bus.inbox import Entry
from antroute_bus.logs import fields
from antroute_bus.messages import AddressLookedUp, AnyMessage, QuoteAsked, Verdict
from antroute_scheduler.planner import Planner

log = logging.getLogger(__name__)


@dataclass
class Decision:
    depot: DispatchState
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


def decide(
    planner: Planner,
    depot: DispatchState,
    entries: Sequence[Entry],
    now: float,
    results: Mapping[str, Sequences] | None,
) -> Decision:
    """With `results`, even none, the interval ends. Whatever makes dispatch fail holds up nothing else."""
    decision, questions = Decision(depot), []
    for entry in entries:
        try:
            message = entry.message()
        except ValidationError as error:
            decision.refuse(entry, RefusedError("invalid", str(invalid("", error.errors()))), keep=True)
            continue
        if isinstance(message, QuoteAsked):
            questions.append((entry, message))
        else:
            _apply(planner.cycle, decision, entry, message, now)
    _plan(planner, decision, depot, now, results, [question.order for _, question in questions])
    for entry, question in questions:
        decision.verdicts[entry.reply_to] = _answer(planner.cycle, decision.depot, question, now)
    return decision


def _apply(cycle: Cycle, decision: Decision, entry: Entry, message: AnyMessage, now: float) -> None:
    assert not isinstance(message, QuoteAsked)
    try:
        if isinstance(message, AddressLookedUp):
            decision.depot = _looked_up(cycle, decision.depot, message, now)
        else:
            decision.depot = cycle.apply(decision.depot, message, now)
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


def _plan(
    planner: Planner,
    decision: Decision,
    before: DispatchState,
    now: float,
    results: Mapping[str, Sequences] | None,
    quoted: list[Order],
) -> None:
    try:
        decision.depot, decision.turn = planner.plan(before, decision.depot, now, results, quoted)
        return
    except Exception as fault:
        log.exception("planning failed; looking for the order or vehicle that causes it")
        cause = type(fault).__name__
    no_results: dict[str, Sequences] | None = None if results is None else {}
    sound = isolate(decision.depot, lambda depot: planner.rehearse(depot, now, results is not None), cause, now)
    try:
        if sound is not None:
            decision.depot, decision.turn = planner.plan(before, sound, now, no_results, [])
            return
    except Exception:
        log.exception("planning failed again")
    decision.trouble = f"planning fails ({cause})"


def _answer(cycle: Cycle, depot: DispatchState, question: QuoteAsked, now: float) -> Verdict:
    try:
        if question.for_feed:
            answer = discreet_quote(depot, question.order, cycle.travel, cycle.policy, now, question.at)
        else:
            answer = quote(depot, question.order, cycle.travel, cycle.policy, now).quote
    except Exception as fault:
        log.exception("a quote failed")
        return Verdict(refusal="invalid", reason=f"dispatch could not plan this order ({type(fault).__name__})")
    return Verdict(quote=answer)


def _looked_up(cycle: Cycle, depot: DispatchState, answer: AddressLookedUp, now: float) -> DispatchState:
    record = depot.orders.get(answer.order)
    if record is None or not record.lacks_location:
        return depot
    stop = record.order.stop(answer.kind)
    if stop.located or stop.address != answer.address:
        return depot
    if answer.point is None:
        return depot.with_record(record.but(reason=f"its {answer.kind} address has no point: {answer.trouble}"))
    changes = {answer.kind: {"lat": answer.point.lat, "lon": answer.point.lon}}
    return cycle.apply(depot, OrderChanged(at=answer.at, order=answer.order, changes=changes), now)

"""One step of the scheduler: a batch of messages and a time in, a new depot and the answers out."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from pydantic import ValidationError

from antroute.dispatch.admission import quote
from antroute.dispatch.cycle import Cycle, Turn
from antroute.dispatch.state import Depot, OrderRecord, RefusedError
from antroute.errors import invalid
from antroute.model.events import OrderChanged, OrderPlaced
from antroute.model.order import Sequences
from antroute_bus.inbox import Entry
from antroute_bus.logs import fields
from antroute_bus.messages import AddressLookedUp, QuoteAsked, Verdict
from antroute_scheduler.planner import Planner

log = logging.getLogger(__name__)


@dataclass
class Decision:
    depot: Depot
    verdicts: dict[str, Verdict] = field(default_factory=dict)
    unusable: list[tuple[Entry, str]] = field(default_factory=list)
    turn: Turn | None = None

    def refuse(self, entry: Entry, refusal: RefusedError, keep: bool) -> None:
        """With `keep`, or if nobody is waiting to hear why, the message is set aside."""
        if entry.reply_to:
            self.verdicts[entry.reply_to] = Verdict(refusal=refusal.cause, reason=str(refusal))
        if keep or not entry.reply_to:
            self.unusable.append((entry, str(refusal)))


def decide(
    planner: Planner, depot: Depot, entries: Sequence[Entry], now: float, results: Mapping[str, Sequences] | None
) -> Decision:
    """With `results`, even none, the interval ends. A message that makes dispatch fail blocks no other."""
    try:
        return _decide(planner, depot, entries, now, results)
    except Exception:
        log.exception("a step failed; taking its messages one at a time")
    decision = Decision(depot)
    for entry in entries:
        try:
            step = _decide(planner, decision.depot, [entry], now, None)
        except Exception as fault:
            reason = f"dispatch could not use it ({type(fault).__name__}); the message is set aside"
            decision.refuse(entry, RefusedError("invalid", reason), keep=True)
            decision.depot = _with_reason(decision.depot, entry, reason, now)
        else:
            decision.depot = step.depot
            decision.verdicts |= step.verdicts
            decision.unusable += step.unusable
    if results is not None:
        decision.depot, decision.turn = planner.plan(decision.depot, decision.depot, now, {}, [])
    return decision


def _decide(
    planner: Planner, depot: Depot, entries: Sequence[Entry], now: float, results: Mapping[str, Sequences] | None
) -> Decision:
    cycle, decision, questions = planner.cycle, Decision(depot), []
    for entry in entries:
        try:
            message = entry.message()
            if isinstance(message, QuoteAsked):
                questions.append((entry, message))
            elif isinstance(message, AddressLookedUp):
                decision.depot = _looked_up(cycle, decision.depot, message)
            else:
                decision.depot = cycle.apply(decision.depot, message)
                decision.verdicts |= {entry.reply_to: Verdict()} if entry.reply_to else {}
        except ValidationError as error:
            decision.refuse(entry, RefusedError("invalid", str(invalid("", error.errors()))), keep=True)
        except RefusedError as refusal:
            log.info("event refused", extra=fields(position=entry.position, cause=refusal.cause))
            decision.refuse(entry, refusal, keep=False)
    quoted = [question.order for _, question in questions]
    decision.depot, decision.turn = planner.plan(depot, decision.depot, now, results, quoted)
    for entry, question in questions:
        answer, _ = quote(decision.depot, question.order, cycle.travel, cycle.policy, now)
        decision.verdicts[entry.reply_to] = Verdict(quote=answer)
    return decision


def _looked_up(cycle: Cycle, depot: Depot, answer: AddressLookedUp) -> Depot:
    record = depot.orders.get(answer.order)
    if record is None or record.status != "needs_location":
        return depot
    stop = record.order.stop(answer.kind)
    if stop.located or stop.address != answer.address:
        return depot
    if answer.point is None:
        return depot.with_record(record.but(reason=f"its {answer.kind} address has no point: {answer.trouble}"))
    changes = {answer.kind: {"lat": answer.point.lat, "lon": answer.point.lon}}
    return cycle.apply(depot, OrderChanged(at=answer.at, order=answer.order, changes=changes))


def _with_reason(depot: Depot, entry: Entry, reason: str, now: float) -> Depot:
    """An acknowledged order does not vanish with its message."""
    message = entry.message()
    if not isinstance(message, OrderPlaced) or message.order.id in depot.orders:
        return depot
    return depot.with_record(OrderRecord(order=message.order, status="refused", reason=reason, finished_at=now))

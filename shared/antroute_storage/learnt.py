"""What the depot has learnt. It has a hash of its own, since it is large and changes at most once an interval."""

import secrets
from typing import Any

from antroute.dispatch.learning.estimates import Estimate
from antroute.dispatch.learning.learnt import Learnt
from antroute.dispatch.state import changed_keys
from antroute_storage import keys

LEARNT_VERSION = b"learnt"
"""The field of the depot's own hash that changes whenever this does."""
REST = ""
"""The field for all but the estimates, each of which has its name for a field."""


class LearntReader:
    """Safe to share between threads."""

    def __init__(self, redis: Any) -> None:
        self._redis = redis
        self._last: tuple[bytes | None, Learnt] = None, Learnt()

    def as_of(self, version: bytes | None) -> Learnt:
        """Or later."""
        last_version, learnt = self._last
        if version != last_version:
            fields = {name.decode(): text for name, text in self._redis.hgetall(keys.LEARNT).items()}
            learnt = Learnt.model_validate_json(fields.pop(REST, "{}"))
            learnt = learnt.but(estimates={name: Estimate.model_validate_json(text) for name, text in fields.items()})
            self._last = version, learnt
        return learnt


def write_learnt(pipe: Any, before: Learnt, after: Learnt) -> None:
    if after is before:
        return
    names = changed_keys(before.estimates, after.estimates)
    changed = {name: after.estimates[name].model_dump_json() for name in names if name in after.estimates}
    pipe.hset(keys.LEARNT, mapping=changed | {REST: after.model_dump_json(exclude={"estimates"})})
    if gone := [name for name in names if name not in changed]:
        pipe.hdel(keys.LEARNT, *gone)
    pipe.hset(keys.DEPOT, LEARNT_VERSION, secrets.token_hex(8))

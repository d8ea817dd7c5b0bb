"""Only one scheduler acts at a time, and one that has lost its turn cannot write."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from redis import WatchError

from antroute_storage import keys

LEASE_MS = 4000

# The lease holds its fencing token. It is ours to renew even after it has run out, unless another was granted since.
_HOLD = """
if ARGV[1] ~= '' and redis.call('GET', KEYS[2]) == ARGV[1] then
    redis.call('SET', KEYS[1], ARGV[1], 'PX', ARGV[2])
    return ARGV[1]
end
local left = redis.call('PTTL', KEYS[1])
if left > tonumber(ARGV[2]) then redis.call('PEXPIRE', KEYS[1], ARGV[2]) end  -- the wall clock stepped back
if left > 0 then return '' end
local token = tostring(redis.call('INCR', KEYS[2]))
redis.call('SET', KEYS[1], token, 'PX', ARGV[2])
return token
"""
_RENEW = "return redis.call('GET', KEYS[2]) == ARGV[1] and redis.call('SET', KEYS[1], ARGV[1], 'PX', ARGV[2])"
_RELEASE = "if redis.call('GET', KEYS[1]) == ARGV[1] then redis.call('DEL', KEYS[1]) end"


class LeaseLostError(Exception):
    """Another scheduler has taken over, and nothing was written."""


class Lease:
    def __init__(self, redis: Any) -> None:
        self._redis, self._hold = redis, redis.register_script(_HOLD)
        self.token = b""

    def hold(self) -> bool:
        """Take the lease, or renew it. If `token` changes, another scheduler may have written meanwhile."""
        self.token = self._hold([keys.LEASE, keys.FENCE], [self.token, LEASE_MS])
        return bool(self.token)

    def renew(self) -> bool:
        """Unlike `hold`, this never takes a new lease, so another thread may call it."""
        return bool(self._redis.eval(_RENEW, 2, keys.LEASE, keys.FENCE, self.token, LEASE_MS))

    def release(self) -> None:
        self._redis.eval(_RELEASE, 1, keys.LEASE, self.token)

    @contextmanager
    def transaction(self) -> Iterator[Any]:
        """A pipeline whose commands all run, or none if a later lease has been granted."""
        with self._redis.pipeline() as pipe:
            pipe.watch(keys.FENCE)
            if pipe.get(keys.FENCE) != self.token:
                raise LeaseLostError
            pipe.multi()
            yield pipe
            try:
                pipe.execute()
            except WatchError:
                raise LeaseLostError from None

"""What is kept in an order's own hash, and so is in backups and ends with the order's retention."""

from collections.abc import Mapping
from typing import Any

from antroute_storage import keys

_ATTACH = """
if redis.call('HEXISTS', KEYS[1], 'record') == 0 then return 0 end
if ARGV[1] ~= 'any' and (redis.call('HGET', KEYS[1], ARGV[2]) or '') ~= ARGV[1] then return 0 end
redis.call('HSET', KEYS[1], unpack(ARGV, 2))
return 1
"""


def attach(redis: Any, order_id: str, values: Mapping[str, bytes | str], replacing: bytes | str = "any") -> bool:
    """False if the order is gone, or if the first field does not hold `replacing`, which is empty for nothing."""
    return bool(redis.eval(_ATTACH, 1, keys.order(order_id), replacing, *(p for pair in values.items() for p in pair)))

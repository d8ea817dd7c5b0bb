import math
import threading

import pytest

from antroute_runtime import rate_limits
from antroute_runtime.rate_limits import MOST_REMEMBERED, Quota, RateLimit


@pytest.fixture
def clock(monkeypatch):
    now = [1000.0]
    monkeypatch.setattr(rate_limits, "monotonic", lambda: now[0])
    return now


def test_after_a_burst_the_wait_is_until_the_next_token(clock):
    limit = RateLimit(3, per_s=60, burst=3)
    assert [limit.wait_s("a") for _ in range(5)] == [0, 0, 0, 20, 20]
    clock[0] += 19.5
    assert limit.wait_s("a") == 1
    clock[0] += 0.5
    assert [limit.wait_s("a") for _ in range(2)] == [0, 20]


def test_looking_spends_nothing(clock):
    limit = RateLimit(1, per_s=60, burst=1)
    assert [limit.wait_s("a", spend) for spend in (False, False, True, False)] == [0, 0, 0, 60]


def test_the_name_unused_for_longest_is_forgotten(clock):
    limit = RateLimit(1, per_s=60, burst=1)
    for name in ("busy", "idle", "busy", *range(MOST_REMEMBERED - 1)):
        limit.wait_s(name)
    assert (limit.wait_s("busy"), limit.wait_s("idle")) == (60, 0)


def test_each_amount_comes_back_to_a_quota_a_minute_after_it_was_spent(clock):
    quota, left = Quota(100), []
    for amount in (60, 30, 0, 0, 0):
        quota.spend(amount)
        left.append(quota.left)
        clock[0] += 30
    assert left == [40, 10, 10, 70, 100]
    with pytest.raises(ValueError, match="101 is more than is left"):
        quota.spend(101)


def test_no_quota_allows_any_amount():
    (quota := Quota(None)).spend(10**9)
    assert quota.left == math.inf


def test_a_process_that_forks_is_given_no_thread():
    before = set(threading.enumerate())
    (quota := Quota(10)).spend(1)
    assert (quota.left, RateLimit(1, per_s=1, burst=1).wait_s("a")) == (9, 0)
    assert set(threading.enumerate()) <= before

"""A short run of the harness. `make chaos` has every fault, and times the recoveries."""

import pytest

from tests.chaos.day import chaotic_day

QUICK = ("malformed event", "malformed job", "clock steps back", "old taps", "kill Redis", "Redis refuses writes")


def test_the_promise_holds_through_faults(tmp_path):
    with chaotic_day(tmp_path, seed=1) as day:
        for fault in QUICK:
            day.suffer(fault)
        day.finish()
    assert len(day.shop.acknowledged) > len(QUICK)


def test_the_harness_notices_a_server_without_its_journal(tmp_path):
    with pytest.raises(AssertionError, match=r"lost|older state"), chaotic_day(tmp_path, 1, without="journal") as day:
        day.suffer("kill Redis")

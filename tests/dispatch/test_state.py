import pytest

from antroute.dispatch.state import changed_keys

ONE, TWO = object(), object()


@pytest.mark.parametrize(
    ("after", "changed"),
    [
        ({"a": ONE, "b": TWO}, []),
        ({"b": TWO, "a": ONE}, []),
        ({"a": ONE, "b": ONE, "c": TWO}, ["b", "c"]),
        ({"a": ONE}, ["b"]),
        ({"a": ONE, "c": TWO}, ["c", "b"]),
    ],
)
def test_the_keys_that_are_new_gone_or_replaced_in_whatever_order(after, changed):
    assert changed_keys({"a": ONE, "b": TWO}, after) == changed

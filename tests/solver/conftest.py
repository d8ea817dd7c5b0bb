import pytest

from antroute.solver import depot_orders


@pytest.fixture(autouse=True)
def condense_however_few(monkeypatch):
    """These problems are tiny, and should meet the code that large ones do."""
    monkeypatch.setattr(depot_orders, "FEWEST_WITH_LOADING", 0)

import pytest

from tests.operation.callers import small_depot


@pytest.fixture(scope="package")
def depot(tmp_path_factory):
    with small_depot(tmp_path_factory.mktemp("operation"), policy={"polish_iterations": 0}) as running:
        yield running

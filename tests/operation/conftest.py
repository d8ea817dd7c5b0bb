import pytest

from tests.operation.callers import small_depot


@pytest.fixture(scope="package")
def depot(tmp_path_factory):
    settings = {"policy": {"polish_iterations": 0}, "limits": {"wrong_credentials_per_min": 10_000}}
    with small_depot(tmp_path_factory.mktemp("operation"), **settings) as running:
        yield running

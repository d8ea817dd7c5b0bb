import pytest

from tests.board.visitors import NO_PUSH_SERVICE, NO_TILES, chromium
from tests.depots import running_depot


@pytest.fixture(scope="package")
def depot(tmp_path_factory):
    with running_depot(
        tmp_path_factory.mktemp("board"), board=NO_TILES | {"push_services": [NO_PUSH_SERVICE]}
    ) as running:
        yield running


@pytest.fixture(scope="package")
def launched():
    with chromium() as browser:
        yield browser


@pytest.fixture
def browser(launched):
    yield launched
    for context in launched.contexts:
        context.close()

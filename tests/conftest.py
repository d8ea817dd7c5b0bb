import os
import subprocess
import sys

import pytest
from hypothesis import HealthCheck, settings

from antroute.solver.solving import load_kernels
from tests.depots import bare_depot

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

for name in [name for name in os.environ if name.startswith("ANTROUTE_") and name != "ANTROUTE_CACHE_DIR"]:
    del os.environ[name]  # a developer's own depot must not be reached, or change a result


def examples(usual):
    """How many a property test tries. `TIMES_AS_LONG=50 pytest ...` is a long run."""
    return usual * int(os.environ.get("TIMES_AS_LONG", 1))


def pytest_sessionstart(session):
    """Compile once, before any other process would, and the two methods side by side."""
    if not hasattr(session.config, "workerinput"):
        script = "from antroute.solver.solving import load_kernels; load_kernels('aco')"
        with subprocess.Popen([sys.executable, "-c", script]) as colony:
            load_kernels()
        assert colony.returncode == 0, "the colony's kernels do not compile"


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    """The embedded server alone, for a depot that is stepped by hand. Nothing here waits for its disk."""
    with bare_depot(tmp_path_factory.mktemp("store")) as depot:
        depot.redis.config_set("appendonly", "no")
        yield depot.redis

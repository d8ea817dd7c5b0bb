import os
import subprocess
import sys

import pytest
from hypothesis import HealthCheck, settings

from antroute.solver.solving import load_kernels

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

for name in [name for name in os.environ if name.startswith("ANTROUTE_") and name != "ANTROUTE_CACHE_DIR"]:
    del os.environ[name]  # a developer's own depot must not be reached, or change a result


@pytest.fixture(scope="session", autouse=True)
def kernels():
    """Compile once, before any child process would, and the two methods side by side."""
    with subprocess.Popen([sys.executable, "-c", "from antroute.solver.solving import *; load_kernels('aco')"]):
        load_kernels()

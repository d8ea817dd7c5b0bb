"""A real `osrm-routed` on loopback, from what `make test-roads` installs."""

import socket
import subprocess
from pathlib import Path

from antroute_maps.osrm import installed_osrm
from tests.depots import eventually

ENGINES = Path(__file__).parents[2] / ".engines"


class RealOsrm:
    def __init__(self, profile="car"):
        assert (ENGINES / "installed").exists(), "run `make test-roads`"
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self._port = probe.getsockname()[1]
        self._map, self.url = ENGINES / f"{profile}.osrm", f"http://127.0.0.1:{self._port}"

    def start(self):
        options = ["--ip", "127.0.0.1", "--port", str(self._port), "--threads", "1", "--verbosity", "ERROR"]
        self._process = subprocess.Popen([installed_osrm().programs / "osrm-routed", *options, self._map])
        eventually(self._listens)

    def stop(self):
        self._process.kill()
        self._process.wait()

    def _listens(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self._port)) == 0

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

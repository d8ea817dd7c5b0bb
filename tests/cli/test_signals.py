import subprocess
import sys

STOPPED_IN_A_FINALIZER = """
import signal, weakref
from antroute_cli.signals import stop_on_any_signal

stop_on_any_signal()
try:
    weakref.finalize(connection := {1}, signal.raise_signal, signal.SIGTERM)
    del connection
    signal.pause()
except KeyboardInterrupt:
    print("stopped")
"""


def test_a_kill_that_comes_during_a_finalizer_is_not_lost():
    run = subprocess.run([sys.executable, "-c", STOPPED_IN_A_FINALIZER], capture_output=True, text=True, timeout=60)
    assert (run.stdout, run.stderr) == ("stopped\n", "")

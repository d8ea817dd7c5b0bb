"""Stopping a command that has processes of its own to end."""

import os
import signal
import sys
import threading

AGAIN_AFTER_S = 0.1


def stop_on_any_signal() -> None:
    """Treat a `kill` or a closed terminal as Ctrl-C."""
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # `nohup` means it
            signal.signal(number, signal.default_int_handler)
    sys.unraisablehook = _interrupt_again


def _interrupt_again(unraisable: "sys.UnraisableHookArgs") -> None:
    """Python drops an interrupt that comes while it runs a finalizer."""
    if unraisable.exc_type is KeyboardInterrupt:
        threading.Timer(AGAIN_AFTER_S, os.kill, (os.getpid(), signal.SIGINT)).start()
    else:
        sys.__unraisablehook__(unraisable)

"""The `antroute` command, run in this process."""

import io
import signal
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple
from unittest.mock import patch

from antroute_cli.main import main


class Run(NamedTuple):
    status: int
    out: str
    err: str


def antroute(*arguments):
    out, err, handler = io.StringIO(), io.StringIO(), signal.getsignal(signal.SIGINT)
    with patch("sys.argv", ["antroute", *map(str, arguments)]), redirect_stdout(out), redirect_stderr(err):
        try:
            main()
        except SystemExit as ending:
            return Run(ending.code, out.getvalue(), err.getvalue())
        finally:
            signal.signal(signal.SIGINT, handler)

"""Where compiled kernels are kept."""

import hashlib
import os
import sys
from functools import cache
from importlib.metadata import version
from pathlib import Path

COMPILER_FILES = "by_reference.py", "indexing.py", "jit.py", "layout.py"


def cache_root() -> Path:
    base = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(os.environ.get("ANTROUTE_CACHE_DIR") or Path(base) / "antroute")


@cache
def cache_folder() -> Path:
    """Named after the kernels' source, because Numba does not notice a change to a callee in another file."""
    package = Path(__file__).parent
    digest = hashlib.sha256(f"{package} {sys.version} {version('numba')}".encode())
    for path in sorted(package.rglob("*.py")):
        source = path.read_bytes()
        if path.name in COMPILER_FILES or b"\nfrom antroute.solver.jit import" in source:
            digest.update(source)
    return cache_root() / digest.hexdigest()[:16]


def is_compiled(kernel_name: str) -> bool:
    return any(cache_folder().glob(f"*/*.{kernel_name}-*.nbc"))

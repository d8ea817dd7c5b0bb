"""How much a file may hold. Each limit is well above what a depot brings."""

from antroute.errors import InputError

MB = 1_000_000
FILE_BYTES = 200 * MB
NESTING = 32
SHEET_BYTES = 5 * MB
UNPACKED_BYTES = 30 * MB
SHEET_ROWS = 100_000
"""Empty ones included."""
SHEET_COLUMNS = 256
SHEET_ORDERS = 10_000


def check_size(size: int, most: int, source: str, what: str = "the file") -> None:
    if size > most:
        raise InputError(f"{source}: {what} is larger than the limit of {most / MB:g} MB")

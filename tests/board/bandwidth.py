"""The bytes that a board is sent, on synthetic orders: `python -m tests.board.bandwidth [COURIERS ORDERS]`."""

import statistics
import sys
import tempfile
import time
from pathlib import Path
from uuid import uuid4

from tests.board.listener import Stream
from tests.board.rush import fill
from tests.board.visitors import NO_TILES, dispatcher, new_order
from tests.depots import running_depot

ROUNDS = 20
WINDOW_S = 1.0
"""All that is sent for this long after an order appears counts towards it."""


def measure(couriers=500, orders=2000):
    with tempfile.TemporaryDirectory() as folder, running_depot(Path(folder), board=NO_TILES) as depot:
        fill(depot, couriers, orders)
        session = dispatcher(depot)
        for encoding in ("identity", "gzip"):
            headers = {"Accept-Encoding": encoding}
            state = session.get(f"{depot.url}/board/state", headers=headers).headers["Content-Length"]
            stream = Stream(session, depot, headers=headers)
            stream.until(lambda event: True)
            print(f"{encoding}: /board/state is {state} bytes, and the first event {stream.wire_bytes}")
            sizes = [_bytes_for_an_order(depot, stream, f"v{number % couriers + 1}") for number in range(ROUNDS)]
            print(f"{encoding}: a new order is {statistics.median(sizes):.0f} bytes (median), at most {max(sizes)}")
            stream.response.close()


def _bytes_for_an_order(depot, stream, courier):
    before, key = stream.wire_bytes, new_order(depot, courier, id=uuid4().hex[:8])
    stream.until(lambda event: any(order["id"] == key for order in event.get("orders", ())))
    ends = time.monotonic() + WINDOW_S
    stream.until(lambda event: time.monotonic() > ends)
    return stream.wire_bytes - before


if __name__ == "__main__":
    measure(*map(int, sys.argv[1:]))

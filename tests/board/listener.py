"""A client of the board's event stream."""

import json
import zlib

from tests.depots import eventually


class Listener:
    """It puts the events together, as the page does."""

    def __init__(self):
        self.kinds, self.last, self._depot, self._records = [], {}, {}, {"orders": {}, "couriers": {}}

    def take(self, event):
        kind, content = (line.split(": ", 1)[1] for line in event.decode().strip().split("\n"))
        self.kinds.append(kind)
        self.last = json.loads(content)
        self._depot = self.last.get("depot", self._depot)
        for name, records in self._records.items():
            records.update({record["id"]: record for record in self.last.get(name, ())})
            for key in self.last.get(f"{name}_gone", ()):
                del records[key]
        return self.last

    @property
    def depot(self):
        return self._depot | {name: [each[key] for key in sorted(each)] for name, each in self._records.items()}


class Stream(Listener):
    def __init__(self, session, depot, **options):
        super().__init__()
        self.response = session.get(f"{depot.url}/board/events", stream=True, timeout=60, **options)
        self.response.raise_for_status()
        self._events, self.wire_bytes = self._read(), 0

    def _read(self):
        unread, gzip = b"", zlib.decompressobj(zlib.MAX_WBITS | 16)
        for sent in self.response.raw.stream(None, decode_content=False):
            self.wire_bytes += len(sent)
            chunk = gzip.decompress(sent) if "Content-Encoding" in self.response.headers else sent
            *events, unread = (unread + chunk).split(b"\n\n")
            yield from events

    def until(self, holds):
        """The first event of which it holds."""
        return eventually(lambda: holds(self.take(next(self._events))) and self.last)

    def ends(self):
        """It raises if the stream is cut off instead."""
        return eventually(lambda: next(self._events, None) is None)

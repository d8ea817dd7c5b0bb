"""What each column means."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from antroute.errors import InputError
from antroute.formats.sheets.grid import Row, as_text, letter

NAMES = {
    "id": "order id, order no, order number, order nr, order ref, order reference, order #, reference, ref"
    " | order, #, job, ticket, invoice, pedido, encomenda, commande, bestellnummer",
    "customer": "customer name, client, client name, recipient, recipient name | name, full name, contact, contact name"
    ", cliente, kunde, nome, nombre, nom",
    "phone": "phone number, phone no, telephone, tel, mobile, cell, telefon, telefone, telefono",
    "load": "load 1, demand, size | quantity, qty, items, parcels, packages, boxes, bags, weight, volume",
    "load_2": "",
    "load_3": "",
    "skills": "skill, requires, requirements",
    "pinned_to": "vehicle, courier, driver, rider",
    "max_aboard": "max time aboard, max ride time",
    "date": "day, datum, fecha | order date, data",
    "placed_at": "placed, ordered, ordered at, order time, time placed, created, created at, received, received at",
    "address": "street address, full address, address 1, address line 1, destination, adresse, morada, endereco"
    ", direccion, indirizzo, osoite | street, strasse",
    "address_2": "address line 2, apartment, apt, flat",
    "house_number": "house no, street number, hausnummer",
    "postcode": "postal code, zip, zip code, plz, codigo postal, code postal",
    "city": "town, ort, stadt, cidade, ciudad, ville",
    "lat": "latitude, latitud, breitengrad",
    "lon": "longitude, lng, long, longitud, langengrad",
    "coordinates": "coords, lat lon, lat lng, lat long, gps",
    "earliest": "window start, time window start, tw start, not before, earliest time, time from | from, after, start"
    ", start time, opens, von",
    "latest": "window end, time window end, tw end, not after, latest time, time to, deadline, due, due by, due time"
    " | to, by, before, until, end, end time, closes, bis",
    "window": "time window, slot, time slot | time, at, when, hora, heure, uhrzeit",
    "service": "service time, service duration, stop time | duration",
    "setup": "setup time",
    "notes": "note, instructions, comment, comments, remarks, notas, bemerkung",
}
"""Each field's other names. Those after the bar give way to a column with a better one."""
STOP_FIELDS = list(NAMES)[list(NAMES).index("address") :]
PICKUP_NAMES = {"pickup_earliest": "ready, ready at, ready time, pickup time, pickup at", "pickup_address": "pickup"}
DELIVERY_WORDS = ("", "delivery", "deliver", "dropoff", "shipping", "ship to", "customer", "destination")
PICKUP_WORDS = ("pickup", "collection", "collect", "origin", "restaurant")
FIELDS = [*NAMES, "reference", *(f"pickup_{field}" for field in STOP_FIELDS)]
PLACES = {"address", "lat", "lon", "coordinates"}
SECONDS = {"s": 1, "sec": 1, "secs": 1, "seconds": 1, "m": 60, "min": 60, "mins": 60, "minutes": 60, "h": 3600}


class Column(NamedTuple):
    position: int
    header: str
    field: str | None
    rank: int = 0
    """Of two columns for one field, the lower rank is read."""

    @property
    def unit_s(self) -> int | None:
        """The unit of time that the header ends in."""
        return SECONDS.get(_words(self.header)[-1]) if _words(self.header) else None


def _words(header: str) -> list[str]:
    bare = "".join(char for char in unicodedata.normalize("NFKD", header[:200]) if not unicodedata.combining(char))
    return re.findall(r"[^\W_]+|#", bare.casefold())


def _key(header: str) -> str:
    return "".join(_words(header))


def _meanings() -> dict[str, tuple[str, int]]:
    known: dict[str, tuple[str, int]] = {}
    for field, others in NAMES.items():
        for rank, names in enumerate([field, *others.split("|")], 1):
            for name in filter(None, map(_key, names.split(","))):
                known |= {_key(word) + name: (field, rank) for word in DELIVERY_WORDS}
                if field in STOP_FIELDS:
                    known |= {word + name: (f"pickup_{field}", rank) for word in PICKUP_WORDS}
    known |= {_key(name): (field, 2) for field, names in PICKUP_NAMES.items() for name in names.split(",")}
    return known | {"customer": ("customer", 1), "deliverto": ("address", 3), "shipto": ("address", 3)}


MEANINGS = {key: meaning for key, meaning in _meanings().items() if not re.fullmatch("customer(id|no|number|#)", key)}


def chosen_columns(choices: Iterable[str]) -> dict[str, str | None]:
    chosen = {}
    for choice in choices:
        header, _, field = (part.strip() for part in choice.rpartition("="))
        if not _key(header) or field not in (*FIELDS, "ignore"):
            raise InputError(f"--column {choice!r}: write HEADER=FIELD, with one of ignore, {', '.join(FIELDS)}")
        chosen[_key(header)] = None if field == "ignore" else field
    return chosen


def columns_of(row: Row, chosen: Mapping[str, str | None]) -> list[Column]:
    """The row as a header."""
    return [_column(position, as_text(cell), chosen) for position, cell in enumerate(row.cells) if cell != ""]


def _column(position: int, header: str, chosen: Mapping[str, str | None]) -> Column:
    if _key(header) in chosen:
        return Column(position, header, chosen[_key(header)])
    words = _words(re.sub(r"[(\[].*", "", header[:200]))
    without_unit = words[:-1] if words and words[-1] in (*SECONDS, "kg") else words
    meaning = MEANINGS.get(_key(header)) or MEANINGS.get("".join(without_unit))
    return Column(position, header, *meaning) if meaning else Column(position, header, None)


def fields_of(columns: list[Column], chosen: Mapping[str, str | None], where: str) -> dict[str, Column]:
    """The one column that each field is read from."""
    if missing := chosen.keys() - {_key(column.header) for column in columns}:
        raise InputError(f"{where}: --column names {min(missing)!r}, and there is no such header")
    fields: dict[str, Column] = {}
    for column in sorted(columns, key=lambda column: column.rank):
        rival = fields.setdefault(column.field, column) if column.field else column
        if rival is not column and rival.rank == column.rank:
            both = " and ".join(f"{letter(each.position)} ({each.header})" for each in (rival, column))
            raise InputError(
                f"{where}: columns {both} could each be the {column.field}; "
                f"rename one, or choose with --column '{rival.header}={column.field}'"
            )
    for stop in ("", "pickup_"):
        for has, lacks in ((f"{stop}lat", f"{stop}lon"), (f"{stop}lon", f"{stop}lat")):
            if has in fields and lacks not in fields:
                raise InputError(f"{where}: there is a column for {has}, but none for {lacks}")
    return fields

"""Whatever a file holds, its reader gives a result or an InputError."""

import csv
import io
import os
import re
from contextlib import suppress
from datetime import datetime

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import antroute
from antroute.errors import InputError
from antroute.formats.documents import parse_settings, validate
from antroute.formats.plans import read_plan
from antroute.formats.sheets.columns import FIELDS
from antroute.formats.sheets.fleet import Fleet
from antroute.formats.text import decode
from antroute.formats.writing import plan_json, plan_sol
from antroute.model.order import Order
from antroute_settings.settings import load_settings
from tests.formats import samples
from tests.formats.samples import EXAMPLES, GRUBHUB, LISBON, TODAY, grubhub_folder, orders_in, saved, sheet, workbook

quick = settings(
    max_examples=int(os.environ.get("READER_EXAMPLES", 50)),
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)

PROBLEM, PLAN = samples.small_plan()
AWKWARD = [
    *("", " ", "0", "-1", "0.5", "1e99", "1e308", "1e999", "nan", "9" * 400, "9" * 5000, "1,234", "²", "٣", "\x00"),
    *("null", "true", "[]", "{}", '""', '"', '"\\ud800"', "[[1]]", "\n", ";", "24:00", "7 PM", "23:00-01:00"),
    *("0001-01-01T00:00+14:00", '"0001-01-01T00:00"', "9999-12-31T23:59:59", "2998-12-31 23:00-01:00", "31/02/26"),
    *("2026-03-29 01:30", "2026-06-12", "2026-06-12 10:00Z-11 pm", "1971-01-01 00:00+14", "38.7, -9.1", "5 min"),
]
words = st.sampled_from(AWKWARD) | st.text(max_size=8) | st.text("0123456789:-/., apmtz+", max_size=24)


@st.composite
def damaged(draw, text):
    """A good file with a few values replaced, perhaps cut short, or else any bytes at all."""
    pieces = re.split(r'("[^"\n]*"|[\w.:+-]+)', text)
    for _ in range(draw(st.integers(1, 3))):
        pieces[draw(st.sampled_from(range(1, len(pieces), 2)))] = draw(words)
    data = "".join(pieces).encode(draw(st.sampled_from(["utf-8", "utf-16", "cp1251"])), "replace")
    harm = draw(st.integers(0, 9))
    return data if harm < 8 else data[: draw(st.integers(0, len(data)))] if harm == 8 else draw(st.binary())


def example(name):
    return (EXAMPLES / name).read_text(encoding="utf-8")


def read_fleet(path):
    return validate(Fleet, parse_settings(decode(path.read_bytes(), "f"), "f"), "f").on(TODAY, LISBON, "f")


def read_table(name):
    return lambda path: antroute.read(grubhub_folder(path.parent, **{name: path.read_bytes()}))


READERS = {
    "problem": (example("day.json"), antroute.read),
    "li-lim": (samples.LI_LIM, antroute.read),
    "sartori-buriol": (samples.SARTORI_BURIOL, antroute.read),
    **{f"grubhub {name}": (text, read_table(name)) for name, text in GRUBHUB.items()},
    "sol": (plan_sol(PROBLEM, PLAN), lambda path: read_plan(path, PROBLEM)),
    "plan": (plan_json(PROBLEM, PLAN), lambda path: read_plan(path, PROBLEM)),
    "settings": (example("depot.toml"), load_settings),
    "fleet": (example("fleet.toml"), read_fleet),
    "csv": (example("orders.csv"), lambda path: sheet(path.read_bytes())),
}


@pytest.mark.parametrize("name", READERS)
def test_a_damaged_file_gives_a_result_or_an_input_error(tmp_path, name):
    text, read = READERS[name]
    assert read(saved(tmp_path, text))

    @quick
    @given(damaged(text))
    def check(data):
        with suppress(InputError):
            assert read(saved(tmp_path, data)) is not None

    check()


def accounted_for(data, rows):
    read = sheet(data)
    told = [*read.orders, *{fault.row for fault in read.faults}, *(each.row for each in read.left_out)]
    assert sorted(told) == list(range(2, rows + 2))
    assert all(Order.model_validate_json(order.model_dump_json()).id == order.id for order in read.orders.values())


def as_csv(rows, separator=","):
    out = io.StringIO()
    csv.writer(out, delimiter=separator).writerows(rows)
    return out.getvalue()


def tables(cells):
    others = [field for field in FIELDS if field not in ("address", "items") and not field.endswith(("lat", "lon"))]
    header = st.lists(st.sampled_from(others), min_size=6, max_size=6, unique=True).map(lambda row: ["address", *row])
    row = st.lists(cells, min_size=6, max_size=6).map(lambda row: ["Rua 1", *row])
    return st.builds(lambda first, rest: [first, *rest], header, st.lists(row, min_size=1, max_size=4))


@quick
@given(tables(words))
def test_every_row_of_a_csv_is_an_order_or_has_a_fault(rows):
    accounted_for(as_csv(rows), len(rows) - 1)


numbers = st.floats(allow_nan=False, allow_infinity=False) | st.integers() | st.booleans()


@quick
@given(tables(words.filter(str.isprintable) | numbers | st.dates() | st.times() | st.datetimes() | st.timedeltas()))
def test_every_row_of_a_workbook_is_an_order_or_has_a_fault(rows):
    accounted_for(workbook(S=rows), len(rows) - 1)


BOOK = workbook(S=[["id", "address", "latest"], [1, "Rua 1", datetime(2026, 6, 12, 19)]])


@quick
@given(st.integers(4, 4500), st.binary(max_size=4))
def test_a_damaged_workbook_is_refused_or_gives_the_same_orders(position, junk):
    clean = orders_in(BOOK)
    with suppress(InputError):
        assert orders_in(BOOK[:position] + junk + BOOK[position + len(junk) :]) == clean


@quick
@given(
    st.lists(st.tuples(st.floats(1, 89), st.floats(-179, 179), st.text('abé ,;"\t\n')), min_size=1, max_size=4),
    st.sampled_from(",;\t"),
    st.sampled_from(".,"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_values_survive_any_separator_decimal_mark_and_encoding(rows, separator, mark, encoding):
    written = [(repr(lat).replace(".", mark), f"{lon:.6f}".replace(".", mark), note) for lat, lon, note in rows]
    orders = orders_in(as_csv([("lat", "lon", "notes"), *written], separator).encode(encoding))
    expected = [(lat, float(f"{lon:.6f}"), " ".join(note.split()) or None) for lat, lon, note in rows]
    assert [(order.delivery.lat, order.delivery.lon, order.delivery.notes) for order in orders] == expected

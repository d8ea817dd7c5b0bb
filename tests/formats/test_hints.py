"""Nothing is misread in silence, and what a fault advises works for that file."""

import csv
import re
import shlex
import tracemalloc
from datetime import time

import pytest

from antroute.errors import InputError
from antroute.formats.documents import parse_settings
from antroute.formats.tables import as_csv
from tests.formats.samples import faults_in, orders_in, sheet, window_of, workbook

FLAG = re.compile(r"--column ('[^']+'|\S+=\w+)")


def advised(content):
    """The first fault, and the choices that it names."""
    try:
        fault = faults_in(content)[0]
    except InputError as error:
        fault = str(error)
    return fault, [shlex.split(choice)[0] for choice in FLAG.findall(fault)]


@pytest.mark.parametrize(
    ("content", "cause", "together", "is_right"),
    [
        ("address,Service time\nRua 1,5:00:00\n", "hours at a door", 1, lambda o: o.delivery.service_s == 300),
        (
            workbook(S=[["address", "Stop time"], ["Rua 1", time(2, 30)]]),
            "hours",
            1,
            lambda o: o.delivery.service_s == 150,
        ),
        ("address,Duration\nRua 1,5\n", "minutes or seconds", 1, lambda o: o.delivery.service_s == 300),
        ("Lat,Lon\n-9.14,38.74\n", "7,267 km from the depot.*swap", 2, lambda o: o.delivery.lat == 38.74),
        ('GPS\n"-9.14, 38.74"\n', "swap", 1, lambda o: o.delivery.lat == 38.74),
        ("address,Kdy\nRua 1,18:00-19:00\n", "delivery windows", 1, lambda o: window_of(o).endswith("19:00")),
        ("address,Den\nRua 1,2026-07-05\n", "delivery days", 1, lambda o: window_of(o).startswith("07-05")),
        ("Street,Město\nRua 1,Brno\n", "towns", 1, lambda o: o.delivery.address == "Rua 1, Brno"),
        ("Street,,Name\nRua 1,Brno,A\n", "towns", 1, lambda o: o.delivery.address == "Rua 1, Brno"),
        ("Street,Číslo\nRua,12\n", "house numbers", 1, lambda o: o.delivery.address == "Rua 12"),
        ("Kdo;Kam\nA;Rua 12\n", "no header with an address", 1, lambda o: o.delivery.address == "Rua 12"),
        (
            "Kdo,Odkud,Kam\nA,Rua 1,Rua 2\n",
            "no header",
            2,
            lambda o: (o.pickup.address, o.delivery.address) == ("Rua 1", "Rua 2"),
        ),
        ("Job,X,Y\n1,-9.14,38.74\n", "no header", 2, lambda o: o.delivery.lat == 38.74),
        ("Bakery address,Address\nRua 1,Rua 2\n", "pickup addresses", 1, lambda o: o.pickup.address == "Rua 1"),
        (
            "address,Od,Due\nRua 1,9:00,12:00\n",
            "starts of windows",
            1,
            lambda o: window_of(o) == "06-12 09:00 06-12 12:00",
        ),
        ("address,Den\nRua 1,5.7.\n", "delivery days", 1, lambda o: window_of(o).startswith("07-05")),
        ("Address,Address\nRua 1,Rua 2\n", "could each be the address", 1, lambda o: o.delivery.address == "Rua 1"),
        ("address,Date\nRua 1,2026-07-05 18:00\n", "has a time too", 1, lambda o: window_of(o) == "07-05 18:00"),
        ("address,Due\nRua 1,2026-07-05\n", "no time of day", 1, lambda o: window_of(o).startswith("07-05 00:00")),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_doubt_is_named_and_its_hint_works(content, cause, together, is_right):
    fault, choices = advised(content)
    assert re.search(cause, fault)
    assert is_right(*orders_in(content, column=choices[:together]))
    for other in choices[together:]:
        assert len(orders_in(content, column=[other])) == 1


def test_minutes_and_seconds_hold_for_the_whole_column():
    orders = orders_in("address,Service (min)\nRua 1,5:00:00\nRua 2,0:30:00\nRua 3,4\n")
    assert [order.delivery.service_s for order in orders] == [300, 30, 240]
    assert orders_in("address,Service (min),Max ride time\nRua 1,0:05:00,1:00:00\n")[0].max_aboard_s == 3600


def test_one_swapped_row_is_a_fault_and_a_far_one_is_not():
    read = sheet("lat,lon\n38.74,-9.14\n-9.14,38.74\n41.15,-8.61\n")
    assert list(read.orders) == [2, 4] and [fault.row for fault in read.faults] == [3]


def test_other_unknown_columns_are_only_listed():
    read = sheet("address,city,Price,Packed on,Shelf\nRua 1,Lisboa,12.50,2026-06-01 09:00,Top\n")
    assert read.faults == [] and "These columns are ignored: Price, Packed on, Shelf." in read.reading.notes


def test_items_are_a_load_if_they_are_counts_whatever_else_the_column_has():
    read = sheet("address,Items,Postcode\n,-,\nRua 1,2,6.9002E+04\nRua 2,n/a,\n")
    assert (read.orders[3].load, read.orders[3].delivery.address, read.faults[0].row) == ((2,), "Rua 1, 69002", 4)


def test_a_number_before_an_item_is_said_to_be_its_quantity_unless_it_is_a_size():
    read = sheet("address,Items\nRua 1,7 Up\nRua 2,12 inch pizza; 1 x 7 Up; 2 x Soup\n")
    assert [(each.quantity, each.name) for each in read.orders[3].items] == [
        (1, "12 inch pizza"),
        (1, "7 Up"),
        (2, "Soup"),
    ]
    assert [note.split(": ")[-1] for note in read.reading.notes if "its quantity" in note] == ["7 Up."]


@pytest.mark.parametrize(("day", "rows"), [(13, ["3."]), (14, [])])
def test_small_hours_that_may_be_those_after_the_evening_are_pointed_out(day, rows):
    read = sheet(f"address,date,time\nRua 1,2026-06-13,23:30-00:30\nRua 2,2026-06-{day},00:15\n")
    assert [note.split(": ")[-1] for note in read.reading.notes if "night after" in note] == rows


def test_a_cell_loses_its_control_characters():
    assert orders_in("address,notes\nRua 1,a\x9b31mb\x9d0;c\x07\n")[0].delivery.notes == "ab0;c"


@pytest.mark.parametrize("form", ["{} = 1", "[{}]", "[[{}]]", "x = {{ y = 1, {} = 1 }}"])
@pytest.mark.parametrize("part", ["a", '"a.b"', " 'a' "])
def test_a_long_dotted_key_is_refused_before_it_takes_memory(form, part):
    text = form.format(".".join([part] * 20_000))
    tracemalloc.start()
    with pytest.raises(InputError, match="nested more deeply"):
        parse_settings(text, "f")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5e6


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("text", ["a;=1+1", "a; @SUM(A1)", 'a;"=1+1', "a\t=1", "a\n-1+1", "=1"])
def test_no_cell_runs_as_a_formula_whatever_the_separator(text, separator):
    lines = as_csv(["id", "notes"], [["1", text]]).splitlines()
    cells = [cell for line in lines for row in csv.reader([line], delimiter=separator) for cell in row]
    assert not [cell for cell in cells if cell.strip(' "').startswith(("=", "+", "-", "@"))]


@pytest.mark.parametrize(
    ("content", "windows"),
    [
        ("address,Open,Shut\nRua 1,9:00,12:00\n", ["06-12 09:00 06-12 12:00"]),
        ("address,Kdy\nRua 1,10-12\nRua 2,14-16\n", ["06-12 10:00 06-12 12:00", "06-12 14:00 06-12 16:00"]),
    ],
)
def test_the_first_hints_of_all_faults_work_together(content, windows):
    choices = [shlex.split(FLAG.search(fault)[1])[0] for fault in faults_in(content)]
    assert [window_of(order) for order in orders_in(content, column=choices)] == windows

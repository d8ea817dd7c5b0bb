import io
import zipfile
from datetime import date, datetime, time, timedelta

import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from antroute.errors import InputError
from antroute.formats import limits
from tests.formats.samples import faults_in, orders_in, sheet, workbook

CSV = "id,lat,lon,load,date,placed,latest,service\n1001,38.7,-9.1,1.234,2026-06-13,2026-06-13 18:00,19:30,90 s\n"
ROWS = [
    ["id", "lat", "lon", "load", "date", "placed", "latest", "service"],
    [1001, 38.7, -9.1, 1.234, date(2026, 6, 13), datetime(2026, 6, 13, 18), time(19, 30), timedelta(seconds=90)],
]
SHEET_PART = "xl/worksheets/sheet1.xml"


def rewritten(change):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook(S=ROWS))) as old, zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            content = change(old.read(name)) if name == SHEET_PART else old.read(name)
            assert name != SHEET_PART or content != old.read(name)
            new.writestr(name, content)
    return out.getvalue()


SAVED_AS = {
    "plain": lambda: workbook(Orders=ROWS),
    "a title and a margin": lambda: workbook(Orders=[["Friday"], [], *([None, *row] for row in ROWS)]),
    "a sheet of notes first": lambda: workbook(Notes=[["Read me"]], Orders=ROWS),
    "a hidden sheet": lambda: workbook(lambda book: setattr(book["Old"], "sheet_state", "hidden"), New=ROWS, Old=ROWS),
    "dates from 1904": lambda: workbook(lambda book: setattr(book, "epoch", CALENDAR_MAC_1904), Orders=ROWS),
    "wrong dimensions": lambda: rewritten(lambda xml: xml.replace(b"A1:H2", b"A1:A1")),
    "a formula": lambda: rewritten(lambda xml: xml.replace(b"<v>38.7", b"<f>0+38.7</f><v>38.7")),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_a_workbook_gives_the_same_orders_as_csv(way):
    assert orders_in(SAVED_AS[way]()) == orders_in(CSV)


def test_leading_zeros_that_the_cell_shows_are_kept():
    data = workbook(lambda book: setattr(book["S"]["A2"], "number_format", "000"), S=[["id", "address"], [7, "Rua 1"]])
    assert orders_in(data)[0].id == "007"


def test_a_formula_without_a_result_is_a_fault_and_not_an_empty_cell():
    [fault] = faults_in(workbook(S=[["address", "load"], [], ["Rua 1", "=1+1"]]))
    assert fault.startswith("row 3, column B (load)") and "no saved result" in fault


def test_a_date_where_a_deadline_belongs_is_not_read_as_midnight():
    assert "no time of day" in faults_in(workbook(S=[["address", "due"], ["Rua 1", date(2026, 6, 12)]]))[0]


def test_two_sheets_of_orders_need_a_choice():
    data = workbook(Friday=ROWS, Saturday=[["id", "address"], ["s1", "Rua 1"]])
    with pytest.raises(InputError, match="'Friday', 'Saturday' all have orders"):
        sheet(data)
    with pytest.raises(InputError, match="no sheet 'Sunday'"):
        sheet(data, sheet="Sunday")
    assert orders_in(data, sheet="saturday")[0].id == "s1"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda xml: xml + b" " * limits.UNPACKED_BYTES, "unpacked, the file is larger than the limit of 30 MB"),
        (lambda xml: xml.replace(b'<row r="2"', b'<row r="999999999"'), "more rows than the limit"),
        (lambda xml: b'<!DOCTYPE x [<!ENTITY a "b">]>' + xml, "damaged"),
        (lambda xml: xml[:-200], "damaged"),
    ],
)
def test_an_oversized_or_damaged_workbook_is_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        sheet(rewritten(change))

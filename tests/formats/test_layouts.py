"""Headers on two rows, merged cells, pickups under other names, and workbooks of each kind."""

import io
from datetime import date, datetime, time

import pytest
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import CoveredTableCell, Table, TableCell, TableRow
from odf.text import P

from tests.formats.samples import faults_in, orders_in, table, window_of, workbook

ROWS = [
    ["Job", "Day", "Collection", None, "Delivery", None, None],
    [None, None, "Address", "Ready", "Address", "From", "To"],
    [7, date(2026, 7, 5), "Cais 1", time(17, 30), "Rua São João 1", time(18), time(19)],
    [8, None, None, time(18, 30), "Rua 2", time(19), time(20)],
]
MERGED = [(0, 1, 0, 0), (0, 1, 1, 1), (0, 0, 2, 3), (0, 0, 4, 6), (2, 3, 1, 1), (2, 3, 2, 2)]
"""Top, bottom, left and right."""


def as_xlsx():
    def merge(book):
        for top, bottom, left, right in MERGED:
            book["S"].merge_cells(start_row=top + 1, end_row=bottom + 1, start_column=left + 1, end_column=right + 1)

    return workbook(merge, S=ROWS)


def as_xls():
    book, data = xlwt.Workbook(), io.BytesIO()
    page = book.add_sheet("S", cell_overwrite_ok=True)
    for top, bottom, left, right in MERGED:
        page.merge(top, bottom, left, right)
    for r, c, value in ((r, c, v) for r, row in enumerate(ROWS) for c, v in enumerate(row) if v is not None):
        page.write(r, c, value, xlwt.easyxf(num_format_str={date: "DD/MM/YYYY", time: "hh:mm"}.get(type(value))))
    book.save(data)
    return data.getvalue()


def as_ods():
    book, page, data = OpenDocumentSpreadsheet(), Table(name="S"), io.BytesIO()
    spans = {
        (t, left): {"numberrowsspanned": b - t + 1, "numbercolumnsspanned": r - left + 1} for t, b, left, r in MERGED
    }
    for r, values in enumerate(ROWS):
        page.addElement(row := TableRow())
        for c, value in enumerate(values):
            typed = {
                int: lambda v: {"valuetype": "float", "value": v},
                date: lambda v: {"valuetype": "date", "datevalue": v.isoformat()},
                time: lambda v: {"valuetype": "time", "timevalue": f"PT{v:%H}H{v:%M}M00S"},
            }.get(type(value), lambda _: {"valuetype": "string"})
            row.addElement(cell := TableCell(**typed(value), **spans.get((r, c), {})) if value else CoveredTableCell())
            if value:
                cell.addElement(P(text=str(value)))
    book.spreadsheet.addElement(page)
    book.write(data)
    return data.getvalue()


@pytest.mark.parametrize("saved", [as_xlsx, as_xls, as_ods])
def test_a_header_on_two_rows_and_merged_cells(saved):
    first, second = orders_in(saved())
    assert (first.id, first.pickup.address, first.delivery.address) == ("7", "Cais 1", "Rua São João 1")
    assert first.pickup.earliest == datetime.fromisoformat("2026-07-05T17:30+01:00").timestamp()
    assert (second.pickup.address, window_of(second)) == ("Cais 1", "07-05 19:00 07-05 20:00")


def test_a_header_on_two_rows_in_a_csv_file():
    (order,) = orders_in("Deliveries\n,Pickup,,Drop-off,\nRef,Lat,Lon,Lat,Lon\n1,38.7,-9.1,38.8,-9.2\n")
    assert (order.id, order.pickup.lat, order.delivery.lon) == ("1", 38.7, -9.2)


@pytest.mark.parametrize(
    "header",
    [
        ["From", "To"],
        ["Origin", "Destination"],
        ["Collect from", "Deliver to"],
        ["Sender address", "Recipient address"],
        ["Pick-up", "Drop-off"],
        ["Abholadresse", "Lieferadresse"],
        ["Adresse d'enlèvement", "Adresse de livraison"],
    ],
)
def test_a_pickup_and_a_drop_under_other_names(header):
    (order,) = orders_in(table(header, ["Cais 1, Lisboa", "Rua 2, Lisboa"]))
    assert (order.pickup.address, order.delivery.address) == ("Cais 1, Lisboa", "Rua 2, Lisboa")


def test_a_repeated_header_is_that_of_the_party_before_it():
    (order,) = orders_in("Absender;Straße;Ort;Empfänger;Straße;Ort\nAcme;Cais 1;Porto;A;Rua 2;Lisboa")
    assert (order.pickup.address, order.delivery.address) == ("Cais 1, Porto", "Rua 2, Lisboa")


def test_items_under_one_merged_address_are_one_order_whose_cash_counts_once():
    def merged(*ranges):
        return lambda book: [book["S"].merge_cells(each) for each in ranges]

    header = ["Address", "Item", "Cash to collect", "Bags"]
    rows = [header, ["Rua 1", "Soup", 30, 1], [None, "Tea"]]
    (order,) = orders_in(workbook(merged("A2:A3", "C2:C3", "D2:D3"), S=rows))
    assert (len(order.items), order.collect, order.load) == (2, 30, (1,))
    assert "collected twice" in faults_in(workbook(merged("C2:C3"), S=[*rows[:2], ["Rua 2", "Tea"]]))[0]


def test_a_title_gives_the_day_if_that_is_to_come():
    def day(title):
        return window_of(*orders_in(f"{title}\n\naddress,due\nRua 1,18:00"))[:5]

    assert (day("Deliveries for 28.06.2026"), day("Printed on 10.06.2026")) == ("06-28", "06-12")


@pytest.mark.parametrize("header", ["N°;Rue", "Numéro;Rue", "No.;Street", "House;Street"])
def test_a_number_before_a_street_is_the_houses_unless_the_street_has_one(header):
    assert orders_in(f"{header}\n7;Rua Alta")[0].delivery.address == "Rua Alta 7"
    assert orders_in(f"{header}\n7;Rua Alta 12")[0].delivery.address == "Rua Alta 12"


def test_a_time_of_24_00_is_the_end_of_the_day_in_xls():
    book, data = xlwt.Workbook(), io.BytesIO()
    page = book.add_sheet("Orders")
    page.write(0, 0, "Address"), page.write(0, 1, "Due"), page.write(1, 0, "Rua 1")
    page.write(1, 1, 1.0, xlwt.easyxf(num_format_str="hh:mm"))
    book.save(data)
    assert window_of(*orders_in(data.getvalue())) == "06-12 23:59"

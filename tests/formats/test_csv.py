from datetime import datetime

import pytest

from antroute.errors import InputError
from antroute.formats import limits
from antroute.model.order import Order
from tests.formats.samples import faults_in, orders_in, sheet

CLEAN = """id,customer,lat,lon,load,earliest,latest
A1,José Conceição,38.7359,-9.164,1.5,19:30,19:45
A2,"Ann; ""Lee"", 2º",38.72,-9.1,2,09:05,12:00
"""
SEMICOLONS = """id;customer;lat;lon;load;earliest;latest
A1;José Conceição;38,7359;-9,164;1,5;19:30;19:45
A2;"Ann; ""Lee"", 2º";38,72;-9,1;2;09:05;12:00
"""
HEADER, BODY = CLEAN.split("\n", 1)
SAVED_AS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "separate accents": CLEAN.replace("é", "e\u0301"),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "semicolons and decimal commas": SEMICOLONS,
    "a line that names the separator": f"sep=;\n{SEMICOLONS}",
    "tabs": SEMICOLONS.replace(";", "\t").replace("Ann\t", "Ann;"),
    "synonyms": f"Order No.,NAME,Delivery Latitude ,lng,Weight (kg),Deliver from,due_by\n{BODY}",
    "a title": f"Orders, by address\nExported,2026-06-12\n\n{CLEAN}",
    "empty rows": CLEAN.replace("\n", "\n,,,\n \n"),
    "a repeated header": CLEAN.replace("\nA2", f"\n{HEADER}\nA2"),
    "totals": f"{CLEAN}Total,,,,3.5,,\n",
    "units": f"{HEADER}\n,,°,°,(kg),hh:mm,hh:mm\n{BODY}",
    "twelve hours": CLEAN.replace("19:30,19:45", "7:30 PM,7:45p.m.").replace("09:05,12:00", "9:05 am,12 PM"),
    "typographic signs": CLEAN.replace("-9.164", "\u22129.164").replace("-9.1,", "9.1° W,").replace(" C", "\xa0C"),
}


def at(text):
    return datetime.fromisoformat(text).timestamp()


def column(header, *cells):
    return f"address;{header}\n" + "".join(f"Rua 1;{cell}\n" for cell in cells)


def test_a_clean_file():
    delivery = {"lat": 38.7359, "lon": -9.164, "earliest": "2026-06-12T18:30Z", "latest": "2026-06-12T18:45Z"}
    first, second = orders_in(CLEAN)
    assert first == Order(id="A1", customer="José Conceição", load=1.5, delivery=delivery)
    assert second.customer == 'Ann; "Lee", 2º'


@pytest.mark.parametrize("way", SAVED_AS)
def test_a_file_as_people_save_it_gives_the_same_orders(way):
    assert orders_in(SAVED_AS[way]) == orders_in(CLEAN)


def test_the_other_fields():
    [order] = orders_in(
        "id,Street,House no,ZIP,City,Pickup coordinates,Ready,Service (min),Setup,Max aboard (s),Skills,Driver,Load 2\n"
        '7.0,Rua A,3,0100,Lisboa,"38.7, -9.1",18:00,2,0:01:30,600,cold; big,v1,4\n'
    )
    assert order == Order(
        id="7",
        pickup={"lat": 38.7, "lon": -9.1, "earliest": "2026-06-12T18:00+01:00"},
        delivery={"address": "Rua A 3, 0100, Lisboa", "service_s": 120, "setup_s": 90},
        max_aboard_s=600,
        skills=["cold", "big"],
        pinned_to="v1",
        load=[0, 4],
    )


@pytest.mark.parametrize(
    "cell",
    [
        "2026-06-13 19:30",
        "2026-06-13T18:30:00Z",
        "2026-06-13T14:30:00-04:00",
        "2026-06-13 14:30-04:00",
        "2026/06/13 19.30",
        "13/06/2026 19:30",
        "6/13/26 7:30 PM",
        "13.06.2026, 19h30",
        "Sat 13 Jun 2026 19:30",
        "June 13th, 2026 at 7:30pm",
        "1781375400",
        "46186.8125",
        "46186,8124999999",
    ],
)
def test_spellings_of_a_time(cell):
    assert orders_in(column("latest", cell))[0].delivery.latest == at("2026-06-13T19:30+01:00")


@pytest.mark.parametrize(
    ("cell", "opens", "closes"),
    [
        ("19:30-20:00", "12T19:30", "12T20:00"),
        ("7:30 \u2013 8 PM", "12T19:30", "12T20:00"),
        ("7-8pm", "12T19:00", "12T20:00"),
        ("11:30 to 12:15 PM", "12T11:30", "12T12:15"),
        ("23:45-00:15", "12T23:45", "13T00:15"),
        ("2026-06-14 09:30-10:00", "14T09:30", "14T10:00"),
    ],
)
def test_a_window_in_one_cell(cell, opens, closes):
    stop = orders_in(column("window", cell))[0].delivery
    assert (stop.earliest, stop.latest) == (at(f"2026-06-{opens}+01:00"), at(f"2026-06-{closes}+01:00"))


def test_a_bare_time_takes_the_date_column_then_the_rows_first_time_then_the_option():
    files = column("date;latest", "2026-01-05;19:30"), column("placed;latest", "2026-01-06 18:00;19:30")
    for day, content in zip("567", (*files, column("latest", "19:30")), strict=True):
        assert orders_in(content, date="2026-01-07")[0].delivery.latest == at(f"2026-01-0{day}T19:30Z")


def test_an_order_with_only_a_delivery_date_is_due_on_that_day():
    stop = orders_in(column("Delivery date", "2026-06-15"))[0].delivery
    assert (stop.earliest, stop.latest) == (at("2026-06-15T00:00+01:00"), at("2026-06-15T23:59:59+01:00"))
    assert orders_in(column("Order date", "2026-06-11"))[0].delivery.latest is None


def test_a_last_customer_is_not_taken_for_a_row_of_totals():
    assert len(orders_in("customer,lat,lon\nTotal Gym,38,-9\n") + orders_in("id,name,lat,lon\n1,Total,38,-9\n")) == 2


def test_day_against_month_is_settled_by_another_row_or_the_option_and_never_guessed():
    doubtful = column("latest", "03/04/2026 10:00")
    assert "row 2, column B (latest): '03/04/2026 10:00' could have the day or the month" in faults_in(doubtful)[0]
    assert orders_in(doubtful, date_order="mdy")[0].delivery.latest == at("2026-03-04T10:00Z")
    assert orders_in(doubtful + "Rua 2;13/04/2026 10:00")[0].delivery.latest == at("2026-04-03T10:00+01:00")


def test_thousands_against_decimals_is_settled_by_another_row_or_the_option_and_never_guessed():
    assert "could be 1.234 or 1234" in faults_in(column("load", "1.234"))[0]
    assert orders_in(column("load", "1.234"), decimal="point")[0].load == (1.234,)
    assert [order.load[0] for order in orders_in(column("load", "1.234", "2,5", "1 000,5"))] == [1234, 2.5, 1000.5]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (column("service", "5"), "could be minutes or seconds"),
        (column("earliest;latest", "7:30;8 PM"), "could be morning or evening"),
        (column("latest", "2026-10-25 01:30"), "clock change"),
        (column("latest", "44723.5"), "serial date"),
        (column("latest", "46200"), "no time of day"),
        (column("latest", "2026-06-12"), "no time of day"),
        (column("latest", "2026-02-30 10:00"), "not a date in the calendar"),
        (column("latest", "19:30-20:00"), "is not a time"),
        (column("earliest;latest", "19:30;8:00"), "closes at 08:00, before it opens"),
        (column("placed;latest", "19:30;8:00"), "before the order was placed"),
        (column("date;latest", ";19:30"), "column B (date): is empty"),
        (column("date", "2026-06-12 19:30"), "has a time too"),
        (column("pickup address", "7:30 PM"), "is not an address"),
        (column("id", "1.23457E+11"), "lost digits"),
        (column("id", "a/b"), "column B (id): an id must fit in a URL"),
        (column("load", "#REF!"), "formula's error"),
        ("lat,lon\n0,0\n", "not a real place"),
        ("lat,lon\n38,7,-9,1\n", "more cells than the header"),
    ],
)
def test_a_doubtful_or_wrong_cell_is_named(content, cause):
    [fault] = faults_in(content)
    assert cause in fault


def test_every_bad_cell_is_reported_at_once_and_the_good_rows_are_kept():
    read = sheet('Title\n\nid,lat,lon,load,notes\na,38,-9,1,"two\nlines"\nb,98,x,-1\n\n,38,,\na,38,-9\nc,,,\nd,38,-9\n')
    places = [(fault.row, fault.column) for fault in read.faults]
    assert places == [(5, "B"), (5, "C"), (5, "D"), (7, "A"), (7, "C"), (8, "A"), (9, "B")]
    assert {row: order.id for row, order in read.orders.items()} == {4: "a", 10: "d"}


def test_rows_without_ids_get_the_same_ones_wherever_they_stand_and_new_ones_another_day():
    ids = [order.id for order in orders_in("address\nRua 1\nRua 2\nRua 2\n")]
    assert len(set(ids)) == 3
    assert {order.id for order in orders_in("Title\naddress\nRua 2\n\nRua 1\nRua 2\n")} == set(ids)
    assert orders_in("address\nRua 1\n", date="2026-06-13")[0].id not in ids


def test_the_reading_tells_what_was_ignored_and_assumed():
    reading = sheet("Title\nName;Customer;Customer ID;Address;Due\nx;José;1;Rua 1;19:30\n".encode("cp1252")).reading
    assert (reading.form, reading.header_row) == ("CSV in cp1252, separated by semicolons", 2)
    assert [column.field for column in reading.columns] == [None, "customer", None, "address", "latest"]
    assert "These columns are ignored: Name, Customer ID." in reading.notes
    assert "Times without a date are on 2026-06-12, in Europe/Lisbon." in reading.notes


def test_two_columns_for_one_field_need_a_choice():
    content = "Where,Qty,Boxes\nRua 1,2,30\n"
    with pytest.raises(InputError, match=r"B \(Qty\) and C \(Boxes\) could each be the load"):
        sheet(content, column=["where=address"])
    assert orders_in(content, column=["where=address", "Boxes=load"])[0].load == (30,)
    assert orders_in(content, column=["where=address", "Boxes=load_2"])[0].load == (2, 30)


def test_a_count_is_the_load_before_a_weight_which_is_said_to_be_ignored():
    read = sheet("Address,Weight,Qty\nRua 1,30,2\n")
    assert [order.load for order in read.orders.values()] == [(2,)]
    assert "These columns are ignored: Weight." in read.reading.notes


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("", {}, "the file is empty"),
        ("id,lat,lon\n", {}, "no orders below the header"),
        ("id,where\n1,Rua 1\n", {}, "found no header"),
        ("id,lat\n1,38\n", {}, "none for lon"),
        ('id,address\n1,"Rua\n2,"Rua, 2"\n3,Rua\n', {}, "row 2: a quote is not closed"),
        ('id,address\n1,Rua\n2,"Rua', {}, "row 3: a quote is not closed"),
        (CLEAN, {"column": ["nope=load"]}, "no such header"),
        (CLEAN, {"column": ["id=nope"]}, "HEADER=FIELD"),
        (CLEAN, {"encoding": "nope"}, "'nope' is not known"),
        (b"\xd0\xcf\x11\xe0", {}, "not a workbook"),
        pytest.param("address\n" + "a\n" * (limits.SHEET_ORDERS + 1), {}, "limit of 10,000", id="orders"),
        pytest.param("address\n" + "\n" * (limits.SHEET_ROWS + 5), {}, "limit of 100,000", id="rows"),
        pytest.param(" " * (limits.SHEET_BYTES + 1), {}, "limit of 5 MB", id="bytes"),
    ],
)
def test_a_file_that_cannot_be_read_at_all(content, options, cause):
    with pytest.raises(InputError, match=cause):
        sheet(content, **options)

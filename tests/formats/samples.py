"""One tiny synthetic file of each kind."""

import csv
import io
from datetime import date, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from openpyxl import Workbook

from antroute.evaluator.plans import evaluate
from antroute.formats.sheets.options import SheetOptions
from antroute.formats.sheets.orders import read_sheet
from antroute.model.place import Point
from antroute.travel.legs import Legs
from tests.builders import order, problem, refs, stop

EXAMPLES = Path(__file__).parents[2] / "examples"
LISBON, TODAY = ZoneInfo("Europe/Lisbon"), date(2026, 6, 12)

LI_LIM = """2\t200\t1
0\t40\t50\t0\t0\t1236\t0\t0\t0
1\t45\t68\t-10\t912\t967\t90\t2\t0
2\t45\t70\t10\t700\t870\t90\t0\t1
"""
SARTORI_BURIOL = """NAME: tiny
LOCATION: São Paulo
SIZE: 3
CAPACITY: 300
NODES
0 41.39 2.12 0 0 240 0 0 0
1 41.40 2.11 22 10 240 5 0 2
2 41.38 2.19 -22 0 200 5 1 0
EDGES
0 2 3
7 0 4
8 9 0
EOF
"""
GRUBHUB = {
    "instance_parameters": "meters_per_minute\tpickup service minutes\tdropoff service minutes\ttarget click-to-door\n"
    "320\t4\t4\t40\n",
    "restaurants": "restaurant\tx\ty\nr1\t1000\t0\n",
    "orders": "order\tx\ty\tplacement_time\trestaurant\tready_time\no1\t2000\t500\t10\tr1\t20\n",
    "couriers": "courier\tx\ty\ton_time\toff_time\nc1\t0\t0\t0\t90\n",
}


def saved(folder, content, name="file.txt"):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name


def grubhub_folder(folder, **tables):
    for name, content in (GRUBHUB | tables).items():
        saved(folder, content, f"{name}.txt")
    return folder


def workbook(change=None, **sheets):
    book, data = Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    if change:
        change(book)
    book.save(data)
    return data.getvalue()


def table(*rows):
    csv.writer(out := io.StringIO()).writerows(rows)
    return out.getvalue()


def window_of(order):
    edges = order.delivery.earliest, order.delivery.latest
    return " ".join(f"{datetime.fromtimestamp(edge, LISBON):%m-%d %H:%M}" for edge in edges if edge)


def sheet(content, **options):
    data = content.encode() if isinstance(content, str) else content
    return read_sheet(data, "orders", SheetOptions(**options), LISBON, TODAY, Point(lat=38.74, lon=-9.14))


def orders_in(content, **options):
    read = sheet(content, **options)
    assert read.faults == []
    return list(read.orders.values())


def faults_in(content, **options):
    return [str(fault) for fault in sheet(content, **options).faults]


def small_plan():
    """A problem, and a plan that leaves out its third order."""
    day = problem([order("a", stop(3, 4, address="=1+1", notes=" @SUM(A1)")), order("b", -2), order("c", 9)])
    return day, evaluate(day, {"v1": refs("+a +b -a -b")}, Legs(day))

"""`antroute import`."""

import os
from collections import Counter
from datetime import datetime
from pathlib import Path
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

import requests
from pydantic import ValidationError

from antroute.errors import InputError
from antroute.formats import limits
from antroute.formats.sheets.outcome import Import, ImportedOrder, bad_rows
from antroute.formats.text import read_bytes
from antroute.model.order import Stop
from antroute_cli.client import Client
from antroute_cli.console import out, printable, table_of
from antroute_cli.flags import SheetFlags
from antroute_cli.sheets import sheet_options

KEY_VARIABLE = "ANTROUTE_API_KEY"
PATIENCE_S = 3
MOST_ORDERS_LISTED = 200


def import_file(path: Path, url: str, data_dir: Path, dry_run: bool, skip_bad_rows: bool, flags: SheetFlags) -> None:
    name = path.name.encode(errors="replace").decode()
    query = {"name": name, "dry_run": dry_run, "skip_bad_rows": skip_bad_rows} | vars(sheet_options(flags))
    data = read_bytes(path, limits.SHEET_BYTES)
    client = Client(_checked(url), _key(data_dir), PATIENCE_S)
    headers = {"Content-Type": "application/octet-stream"}
    answer = _answer(client.request("POST", "/v1/imports", params=query, data=data, headers=headers, timeout=120), url)
    if dry_run:
        _show_reading(answer)
    for note in answer.reading.notes:
        out.print(printable(note), soft_wrap=True)
    if answer.faults and not skip_bad_rows:
        raise bad_rows(name, answer.faults, "; nothing was imported. Mend the file, or use --skip-bad-rows")
    for fault in answer.faults:
        out.print(f"{'' if fault.is_of_column else 'skipped '}{printable(str(fault))}", style="yellow", soft_wrap=True)
    left_out = f", {len(answer.left_out)} left out" if answer.left_out else ""
    count, verb = Counter(each.outcome for each in answer.orders), "imported" if answer.stored else "would be imported"
    out.print(f"{count['new']} {verb}, {count['repeat']} already at the depot{left_out}", style="bold")


def _checked(url: str) -> str:
    try:
        if (parts := urlsplit(url)).scheme in ("http", "https") and parts.hostname and parts.port != 0:
            return url.rstrip("/")
    except ValueError:
        pass
    raise InputError(f"--url: {url!r} is not an address like http://127.0.0.1:8000")


def _key(data_dir: Path) -> str:
    kept = data_dir / "api-key"
    try:
        key = (os.environ.get(KEY_VARIABLE) or kept.read_text(errors="replace")).strip()
    except OSError as fault:
        raise InputError(f"{kept}: {fault.strerror}; set {KEY_VARIABLE}, or give the depot's --data-dir") from None
    if not (key and key.isascii() and key.isprintable()):
        raise InputError(f"the key in {KEY_VARIABLE} or {kept} is not one line of ASCII")
    return key


def _answer(response: requests.Response, url: str) -> Import:
    if response.status_code == 401:
        raise InputError(f"the depot at {url} does not accept the key; set {KEY_VARIABLE}, or give its --data-dir")
    try:
        if response.ok:
            return Import.model_validate_json(response.content)
        detail = response.json()["detail"] if response.status_code != 404 else None
    except (ValidationError, requests.JSONDecodeError, KeyError, TypeError):
        detail = None
    raise InputError(str(detail or f"{url} does not answer as a depot does (HTTP {response.status_code}); check --url"))


def _show_reading(answer: Import) -> None:
    reading = answer.reading
    out.print(printable(f"{reading.form}; the header is row {reading.header_row}"))
    out.print(f"Times are in {reading.timezone}\n")
    columns = table_of("column", "header", "read as")
    for column in reading.columns:
        columns.add_row(column.column, printable(column.header), column.field or "(ignored)")
    orders = table_of(">row", "id", "to", "window", ">load", ">collect", "")
    for each in answer.orders[:MOST_ORDERS_LISTED]:
        orders.add_row(*_cells(each, ZoneInfo(reading.timezone)))
    out.print(columns, "", orders, "")
    if (more := len(answer.orders) - MOST_ORDERS_LISTED) > 0:
        out.print(f"and {more:,} more\n")
    for each_left in answer.left_out[:MOST_ORDERS_LISTED]:
        out.print(printable(f"row {each_left.row}, {each_left.id or 'no id'}: {each_left.reason}"), style="dim")


def _cells(imported: ImportedOrder, zone: ZoneInfo) -> tuple[str, ...]:
    order, to = imported.order, imported.order.delivery
    place = f"{to.lat}, {to.lon}" if to.located else printable(to.address or "")
    load = "/".join(f"{amount:g}" for amount in order.load)
    return (
        str(imported.row),
        printable(order.id),
        place,
        _window(to, zone),
        load,
        f"{order.collect or ''}",
        imported.outcome,
    )


def _window(stop: Stop, zone: ZoneInfo) -> str:
    opens, closes = (
        None if edge is None else datetime.fromtimestamp(edge, zone) for edge in (stop.earliest, stop.latest)
    )
    if opens and closes:
        return f"{opens:%Y-%m-%d %H:%M}-{closes:{'%H:%M' if opens.date() == closes.date() else '%Y-%m-%d %H:%M'}}"
    return f"from {opens:%Y-%m-%d %H:%M}" if opens else f"by {closes:%Y-%m-%d %H:%M}" if closes else "as promised"

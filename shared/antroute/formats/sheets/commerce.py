"""A row's goods, its cash, and whether it is still ours to deliver."""

import re
from collections.abc import Iterator, Mapping

from antroute.formats.sheets.columns import PLACES, Column, is_shop_export
from antroute.formats.sheets.grid import Cell, Row, as_text, lines_of, tidy
from antroute.formats.sheets.groups import Group
from antroute.formats.shops import as_plain_text, is_cash, is_collected, why_not_carried
from antroute.formats.vocabulary import begins_with_one_of, is_one_of, words_of

TIMES = r" ?[x\u00d7*] | ?[\u00d7*] ?|(?-i:x)(?=[^\W\d])"
BARE_COUNT = r" (?!(?:[mcd]?l|k?g|cm|oz|lb|inch|piece|pcs?|pack) )"
COUNTED = (
    re.compile(rf"(?i)(?P<quantity>\d+)(?:{TIMES}|(?P<bare>{BARE_COUNT}))(?P<name>.+)"),
    re.compile(r"(?i)(?P<name>.+?) [x\u00d7*] ?(?P<quantity>\d+)"),
)


def text_of(row: Row, fields: Mapping[str, Column], field: str) -> str:
    return as_text(row.cell(fields[field].position)) if field in fields else ""


def is_no(text: str) -> bool:
    return not words_of(text) or is_one_of(text, "values", "no")


def why_left_out(group: Group, fields: Mapping[str, Column], is_past: bool = False) -> str | None:
    """Of a past day, the orders that were carried are wanted too."""

    def text(field: str) -> str:
        return text_of(group.row, fields, field)

    def is_ticked(field: str) -> bool:
        return text(field) == "1" or is_one_of(text(field), "values", "yes")

    if is_ticked("is_depot"):
        return "it is the depot"
    is_shop = is_shop_export(fields)
    states = [text(field).removeprefix("wc-") for field in ("status", "fulfilment_status", "payment_status")]
    if not is_no(text("cancelled_at")) or any(begins_with_one_of(state, "values", "cancelled") for state in states):
        return "it is cancelled or refunded"
    is_finished = is_ticked("delivered") or any(is_one_of(state, "values", "finished") for state in states[:2])
    if is_finished and not is_past:
        return "it is already delivered or finished"
    is_pickup = is_one_of(text("stop_type"), "roles", "pickup") or is_one_of(text("stop_type"), "values", "yes")
    if is_pickup and not any(text(f"pickup_{place}") for place in PLACES):
        return "it is a stop to collect at, and names no place to deliver to"
    # Elsewhere, pending means that it has yet to be delivered.
    is_pending = is_shop and any(is_one_of(state, "values", "held") for state in (states[0], states[2]))
    is_unpaid = is_pending or any(is_one_of(state, "values", "unpaid") for state in states[: 3 if is_shop else 2])
    if (
        is_unpaid
        and not is_finished
        and not (is_paid_at_door(group.row, fields) and states[0].lower() in ("", "pending", "unpaid"))
    ):
        return "it is unpaid or on hold"
    has_no_address = not any(map(text, PLACES - {"billing_address"}))
    # A courier firm's own jobs may be called parcels or collections.
    if (is_shop or has_no_address) and (why := why_not_carried(text("shipping_method"))):
        return why
    if "attributes" in fields and is_collected(attributes_in(group.row.cell(fields["attributes"].position))):
        return "the customer collects it"
    if "items" in fields and text("items") and not is_finished and not any(lines_to_carry(group, fields)):
        return "it has no goods left to carry"
    return (
        "it has no shipping address" if is_shop and has_no_address and not is_sent_to_payer(group.row, fields) else None
    )


def is_sent_to_payer(row: Row, fields: Mapping[str, Column]) -> bool:
    """WooCommerce leaves a shipping address blank if it is the same. Shops that give a payment's status never do."""
    if text_of(row, fields, "address") or not text_of(row, fields, "billing_address"):
        return False
    if "address" not in fields or not is_shop_export(fields):
        return True
    return "payment_status" not in fields and bool(text_of(row, fields, "shipping_method"))


def is_paid_at_door(row: Row, fields: Mapping[str, Column]) -> bool:
    is_paid = any(is_one_of(text_of(row, fields, "payment_status"), "values", each) for each in ("paid", "yes"))
    return is_cash(text_of(row, fields, "payment_method")) and not is_paid


def lines_to_carry(group: Group, fields: Mapping[str, Column]) -> Iterator[Row]:
    for line in group.lines:
        status, is_shipped, quantity = (
            text_of(line, fields, f) for f in ("item_status", "item_is_shipped", "item_quantity")
        )
        is_done = is_one_of(status, "values", "finished") or is_one_of(status, "values", "cancelled")
        if text_of(line, fields, "items") and not is_done and is_shipped.lower() != "false" and quantity != "0":
            yield line


def items_in(text: str) -> list[dict[str, object]]:
    """`2 x Soup; Bread`."""
    counted = ((part, _counted(part)) for part in _parts(text))
    return [{"name": m["name"], "quantity": int(m["quantity"])} if m else {"name": part} for part, m in counted]


def with_bare_count(text: str) -> list[str]:
    """The items like `2 Soup`, which `7 Up` cannot be told from."""
    return [part for part in _parts(text) if (match := _counted(part)) and match.groupdict().get("bare")]


def _parts(text: str) -> list[str]:
    """Commas part them only if each has a quantity."""
    parts = re.split(r" ?[;|] ?", text)
    if len(parts) == 1 and all(map(_counted, by_commas := text.split(", "))):
        parts = by_commas
    return [part for part in parts if part]


def _counted(text: str) -> re.Match[str] | None:
    return next(filter(None, (form.fullmatch(text) for form in COUNTED)), None)


def attributes_in(cell: Cell) -> dict[str, str]:
    """Shopify writes each as `name: value` on a line of its own."""
    parts = (line.partition(": ") for line in lines_of(cell))
    return {name: value for name, _, value in parts if value}


def without_entities(row: Row) -> Row:
    return row._replace(
        cells=[
            tidy(as_plain_text("\n".join(lines_of(cell)))) if isinstance(cell, str) and "&" in cell else cell
            for cell in row.cells
        ]
    )

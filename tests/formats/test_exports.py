"""Shops' exports and other planners' templates, with synthetic contents."""

from decimal import Decimal

import pytest

from antroute.formats.sheets.options import SheetOptions
from antroute.formats.sheets.orders import read_sheet
from tests.formats.samples import LISBON, TODAY, orders_in, sheet, table, window_of

SHOPIFY = (
    "Name,Email,Financial Status,Paid at,Fulfillment Status,Subtotal,Shipping,Total,Shipping Method,Created at,"
    "Lineitem quantity,Lineitem name,Lineitem requires shipping,Lineitem fulfillment status,Billing Name,"
    "Billing Address1,Billing City,Billing Phone,Shipping Name,Shipping Street,Shipping Address1,Shipping Address2,"
    "Shipping City,Shipping Zip,Shipping Phone,Notes,Note Attributes,Cancelled at,Payment Method,Outstanding Balance,Id"
)
WOOCOMMERCE = (
    "Order Number,Order Status,Order Date,Customer Note,First Name (Billing),Last Name (Billing),Address 1&2 (Billing),"
    "City (Billing),Postcode (Billing),Email (Billing),Phone (Billing),First Name (Shipping),Last Name (Shipping),"
    "Address 1&2 (Shipping),City (Shipping),State Code (Shipping),Postcode (Shipping),Payment Method Title,"
    "Shipping Method Title,Order Shipping Amount,Order Total Amount,SKU,Item #,Item Name,Quantity (- Refund),Item Cost"
)


def export(header, *rows):
    names = header.split(",")
    assert all(row.keys() <= set(names) for row in rows)
    return table(names, *([row.get(name, "") for name in names] for row in rows))


def item(number, name, quantity=1, **more):
    return {
        "Name": number,
        "Lineitem name": name,
        "Lineitem quantity": quantity,
        "Lineitem requires shipping": "true",
    } | {name.replace("_", " "): value for name, value in more.items()}


def shopify(number, **more):
    address = {"Shipping_Street": "Rua 1, 2E", "Shipping_Address1": "Rua 1", "Shipping_Address2": "2E"}
    usual = {"Financial_Status": "paid", "Shipping_Method": "Local delivery", "Created_at": "2026-06-10 09:15:02 +0100"}
    people = {"Shipping_Name": "Customer A", "Billing_Name": "Payer", "Billing_Address1": "Avenida 9", "Id": 58}
    return item(
        number, "Bread", **address | usual | people | {"Shipping_City": "Lisboa", "Shipping_Zip": "'0100"} | more
    )


def test_of_past_days_a_fulfilled_order_is_kept_with_its_time_and_a_cancelled_one_is_not():
    done = shopify("#1", Fulfillment_Status="fulfilled", Lineitem_fulfillment_status="fulfilled")
    data = export(SHOPIFY, done, shopify("#2", Cancelled_at="2026-06-10 09:20:00 +0100"))
    past = read_sheet(data.encode(), "orders", SheetOptions(), LISBON, TODAY, is_past=True)
    assert [(each.id, each.placed_at) for each in past.orders.values()] == [("#1", 1_781_079_302)]


def test_of_past_days_a_number_may_come_again_but_a_row_counts_once():
    rows = b"id,placed at,address\n1,2026-06-10 18:00,Rua 1\n1,2026-06-11 18:00,Rua 2\n1,2026-06-10 18:00,Rua 1\n"
    past = read_sheet(rows, "orders", SheetOptions(), LISBON, TODAY, is_past=True)
    assert (list(past.orders), [fault.row for fault in past.faults]) == ([2, 3], [4])


def test_shopifys_rows_become_one_order_for_the_recipient():
    cash = {"Financial_Status": "pending", "Payment_Method": "Cash on Delivery (COD)", "Outstanding_Balance": "36.50"}
    slot = "Checkout-Method: delivery\nDelivery-Date: 2026/06/13\nDelivery-Time: 1:00 PM - 2:00 PM"
    first = shopify("#1001", Billing_Phone="'+351 000", Note_Attributes=slot, Notes="Ring", **cash)
    card = item("#1001", "Gift card", Lineitem_requires_shipping="false")
    (order,) = orders_in(export(SHOPIFY, first, item("#1001", "Jam; plum", 2), card))
    assert (order.id, order.customer, order.phone, order.collect) == (
        "#1001",
        "Customer A",
        "+351 000",
        Decimal("36.5"),
    )
    assert [(each.name, each.quantity) for each in order.items] == [("Bread", 1), ("Jam; plum", 2)]
    assert (order.delivery.address, order.delivery.notes) == ("Rua 1, 2E, 0100, Lisboa", "Ring")
    assert (window_of(order), order.placed_at, order.load) == ("06-13 13:00 06-13 14:00", None, ())


@pytest.mark.parametrize(
    ("fields", "why"),
    [
        ({"Cancelled_at": "2026-06-11 09:00:00 +0100"}, "cancelled"),
        ({"Financial_Status": "refunded"}, "refunded"),
        ({"Financial_Status": "pending"}, "unpaid"),
        ({"Fulfillment_Status": "fulfilled"}, "finished"),
        ({"Lineitem_fulfillment_status": "fulfilled"}, "no goods left"),
        ({"Shipping_Method": "DHL parcel"}, "by post"),
        ({"Note_Attributes": "Checkout-Method: pickup"}, "collects"),
        ({"Shipping_Method": "Main shop", "Shipping_Address1": ""}, "no shipping address"),
    ],
)
def test_an_order_that_is_not_to_be_delivered_is_counted_with_its_reason(fields, why):
    read = sheet(export(SHOPIFY, shopify("#1"), shopify("#2", **fields), shopify("#3", **fields)))
    assert [order.id for order in read.orders.values()] == ["#1"] and read.faults == []
    assert [(each.row, each.id) for each in read.left_out] == [(3, "#2"), (4, "#3")] and why in read.left_out[0].reason
    assert f"2 orders are left out: {read.left_out[0].reason}." in read.reading.notes


def test_woocommerces_export_has_qualifiers_and_repeats_the_order_on_each_row():
    def row(number, name, status="Processing", ships=True, **more):
        billing = {"First Name (Billing)": "Payer", "Address 1&2 (Billing)": "Avenida 9", "City (Billing)": "Porto"}
        shipping = {"First Name (Shipping)": "Customer", "Last Name (Shipping)": "B", "City (Shipping)": "Lisboa"}
        shipping |= {"Address 1&2 (Shipping)": "Rua 2", "Postcode (Shipping)": "1000-001"}
        order = {"Order Number": number, "Order Status": status, "Order Date": "2026-06-10 09:15", "Item Name": name}
        order |= {"Quantity (- Refund)": 3, "Order Total Amount": "20.5", "Shipping Method Title": "Flat rate"}
        return order | billing | (shipping if ships else {}) | more

    cash = {"Payment Method Title": "Cash on delivery"}
    rows = row(7, "Bread", **cash), row(7, "Jam", **cash), row(8, "Jam", "Completed"), row(9, "Jam", "On hold")
    read = sheet(export(WOOCOMMERCE, *rows, row(10, "Jam", ships=False)))
    first, billed = read.orders.values()
    assert (first.customer, first.delivery.address, first.collect) == ("Customer B", "Rua 2, 1000-001, Lisboa", 20.5)
    assert [(each.name, each.quantity) for each in first.items] == [("Bread", 3), ("Jam", 3)]
    assert (billed.customer, billed.delivery.address) == ("Payer", "Avenida 9, Porto")
    assert [each.id for each in read.left_out] == ["8", "9"]


def test_squarespaces_pending_is_an_order_that_has_yet_to_go():
    header = ["Order ID", "Financial Status", "Fulfillment Status", "Lineitem quantity", "Lineitem name"]
    header += ["Billing Name", "Billing Address1", "Shipping Name", "Shipping Address1", "Shipping City"]
    to = "Payer", "Avenida 9", "Customer C", "Rua 3", "Lisboa"
    rows = (
        ["00012", "PAID", "pending", 1, "Bread", *to],
        ["00012", "", "", 2, "Jam"],
        ["00013", "PAID", "fulfilled", 1, "Jam", *to],
    )
    (order,) = orders_in(table(header, *rows))
    assert (order.id, order.delivery.address, len(order.items)) == ("00012", "Rua 3, Lisboa", 2)


@pytest.mark.parametrize(
    "text",
    [
        "Recipient_Name,Address_Line1,City/Town,completeAfter,completeBefore,Duration\nA,Rua 1,Lisboa,{0},{1},5 min",
        "Address Line 1,City,Recipient name,Earliest time,Latest time,Time at stop\nRua 1,Lisboa,A,{0},{1},5",
        'Order ID,Name,Address,Duration,TW from,TW to\n1,A,"Rua 1, Lisboa",5,{0},{1}',
        'Name,Address,Start,End,Duration,Load\nA,"Rua 1, Lisboa",{0},{1},5,1',
    ],
)
def test_another_planners_template(text):
    (order,) = orders_in(text.format("17:00", "18:00"))
    assert (order.customer, order.delivery.address, order.delivery.service_s) == ("A", "Rua 1, Lisboa", 300)
    assert window_of(order) == "06-12 17:00 06-12 18:00"


def test_a_courier_firms_own_words_leave_nothing_out():
    rows = [1, "Rua 1", "Pending", "Priority parcel"], [2, "Rua 2", "New", "Collection"], [3, "Rua 3", "Delivered", ""]
    assert [each.id for each in orders_in(table(["Job", "Address", "Status", "Delivery type"], *rows))] == ["1", "2"]


def test_an_offices_lines_add_up_to_their_orders_load():
    rows = (
        [1, "Rua 1", "Soup", 2, "€ 23,50"],
        [1, "Rua 1", "Bread", 3, "€ 23,50"],
        [2, "Rua 2", "2 x Soup; Tea", 1, "no"],
    )
    first, second = orders_in(table(["Order", "Address", "Product", "Qty", "COD"], *rows))
    assert (first.load, first.collect, [each.quantity for each in first.items]) == ((5,), 23.5, [2, 3])
    assert (second.collect, [(each.name, each.quantity) for each in second.items]) == (None, [("Soup", 2), ("Tea", 1)])


def test_a_quantity_may_touch_its_name_but_a_size_is_none():
    (order,) = orders_in("Address,Items\nRua 1,3xTiramisu; 2XL shirt; 4x4 tyre\n")
    assert [(each.name, each.quantity) for each in order.items] == [("Tiramisu", 3), ("2XL shirt", 1), ("4x4 tyre", 1)]


@pytest.mark.parametrize("header", ["Shipping", "Delivery", "Lieferung"])
def test_a_fee_is_no_time(header):
    assert window_of(*orders_in(f"Order,Address,{header}\n1,Rua 1,5.00\n")) == ""


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Status", "Cancelled by customer"),
        ("Delivered?", "yes"),
        ("Pickup", "TRUE"),
        ("Type of Stop", "Pickup"),
        ("Depot", "1"),
    ],
)
def test_other_ways_to_say_that_a_row_is_no_delivery(header, cell):
    read = sheet(table(["Address", header], ["Rua 1", cell], ["Rua 2", "FALSE" if cell == "TRUE" else ""]))
    assert list(read.orders) == [3] and [each.row for each in read.left_out] == [2]


@pytest.mark.parametrize(
    "text",
    ["COD,Total\n1,35", "COD,Total\nja,35", "Payment,Amount\nCash,35", "Payment,Total,Refunded Amount\nCash,45,10"],
)
def test_the_cash_is_what_is_owed(text):
    header, row = text.split("\n")
    assert orders_in(f"Address,{header}\nRua 1,{row}")[0].collect == 35


def test_a_count_comes_before_a_weight_and_a_size_in_words_is_no_load():
    assert orders_in("Address,Size,Weight,Volume,Package Count\nRua 1,Small,12.5,0.3,2")[0].load == (2,)


@pytest.mark.parametrize(
    ("attributes", "window"),
    [
        ("Date de livraison: 29/06/2026\nCréneau: 14h-16h", "06-29 14:00 06-29 16:00"),
        ("Delivery Date (optional): 2026-06-29\nGift message: To A &amp; B\nwith love", "06-29 00:00 06-29 23:59"),
        ("Wunschtermin: 29.06.2026", "06-29 00:00 06-29 23:59"),
    ],
)
def test_each_line_of_shopifys_attributes_is_one(attributes, window):
    assert window_of(*orders_in(export(SHOPIFY, shopify("#1", Note_Attributes=attributes)))) == window


@pytest.mark.parametrize("fields", [{"Tags": "vip, 29-06-2026"}, {"Note_Attributes": "Party: 29 June 2026"}])
def test_a_coming_day_under_another_name_is_for_a_person_to_say(fields):
    content = export(f"{SHOPIFY},Tags", shopify("#1", **fields))
    assert "may be the day to deliver it" in (fault := sheet(content).faults[0]).message
    assert window_of(*orders_in(content, column=[f"{fault.header}=ignore"])) == ""


@pytest.mark.parametrize("status", ["Fehlgeschlagen", "Échouée", "En attente", "En espera", "In sospeso", "Mislukt"])
def test_a_shop_holds_an_order_in_its_own_language(status):
    row = {"Order Number": 1, "Order Status": status, "Address 1&2 (Shipping)": "Rua 2"}
    assert [each.reason for each in sheet(export(WOOCOMMERCE, row)).left_out] == ["it is unpaid or on hold"]


def test_an_exports_entities_become_text_and_its_methods_are_told():
    row = {"Order Number": 1, "Address 1&2 (Shipping)": "Rua 2", "Last Name (Shipping)": "O&#039;Example"}
    read = sheet(export(WOOCOMMERCE, row | {"Item Name": "Fish &amp; chips", "Shipping Method Title": "Standard"}))
    assert (read.orders[2].customer, read.orders[2].items[0].name) == ("O'Example", "Fish & chips")
    assert "Orders are taken whose delivery method is Standard." in read.reading.notes


@pytest.mark.parametrize(
    ("content", "cash"),
    [
        ("Address;Total;Payment;Paid\nRua 1;20;Cash;Yes\nRua 2;30;Cash;No\n", [None, 30]),
        ("Morada;Valor;Forma de pagamento\nRua 1;20;Dinheiro\nRua 2;30;Pix\n", [20, None]),
        ("Dirección;Importe;Forma de pago\nRua 1;20;Pago contra entrega\n", [20]),
    ],
)
def test_cash_is_collected_once(content, cash):
    assert [order.collect for order in orders_in(content)] == cash


def test_a_place_in_the_route_is_no_id():
    assert len({order.id for order in orders_in("Address,Order\nRua 1,first\nRua 2,auto\nRua 3,auto\n")}) == 3

"""What a phone number recalls."""

from typing import Annotated

from fastapi import APIRouter, Query

from antroute.errors import InputError
from antroute_intake.context import Intake
from antroute_storage.customers import Customer

REMEMBERED_FOR_S = 366 * 86_400

router = APIRouter(tags=["customers"])


@router.get("/customers")
def recall_customer(phone: Annotated[str, Query(max_length=2000)], context: Intake) -> list[Customer]:
    """The customer with this number, however it is typed, or none. Every order's is known for the retention."""
    return [customer] if (customer := context.customers.recall(phone)) else []


@router.put("/customers")
def remember_customer(customer: Customer, context: Intake) -> Customer:
    """Keep these details for a year, whatever the retention."""
    if not context.customers.remember(customer, REMEMBERED_FOR_S):
        raise InputError("phone: it has too few digits to be a number")
    return customer

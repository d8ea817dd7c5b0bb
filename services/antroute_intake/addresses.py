"""Searching addresses, and the pins that are remembered for them."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, status
from pydantic import Field

from antroute.model.fields import Model, Text
from antroute.model.place import AddressMatch
from antroute_intake.context import RETRY_AFTER_S, Intake
from antroute_maps.addresses.nominatim import OUTAGE
from antroute_maps.addresses.pins import Pin

router = APIRouter(tags=["addresses"])
Typed = Annotated[str, Query(max_length=2000)]


class AddressPin(Model):
    address: Text
    lat: float = Field(ge=-90, le=90)
    lon: float = Field(ge=-180, le=180)


@router.get("/addresses")
def search_addresses(q: Typed, context: Intake) -> list[AddressMatch]:
    """What an address may mean, best first. It may be only begun. With no map and no geocoder, there are only pins."""
    finding = context.geocoder.suggest(q, context.home) if q.strip() else None
    if finding is OUTAGE:
        headers = {"Retry-After": str(RETRY_AFTER_S)}
        raise HTTPException(status.HTTP_503_SERVICE_UNAVAILABLE, "the geocoder is failing", headers)
    return list(finding.matches) if finding else []


@router.put("/pins")
def remember_pin(pin: AddressPin, context: Intake) -> AddressPin:
    """Later orders to this address get this point, whatever the map says. Correcting an order's point does the same."""
    context.remember(pin.address, Pin(pin.lat, pin.lon))
    return pin


@router.delete("/pins", status_code=status.HTTP_204_NO_CONTENT)
def forget_pin(address: Typed, context: Intake) -> None:
    if not context.pins.remove(context.geocoder.pinned_names(address, context.home)):
        raise HTTPException(status.HTTP_404_NOT_FOUND, "this address has no pin")

"""Writing an address in its country's order."""

from antroute_maps.addresses.vocabulary import NUMBER_FIRST, POSTCODE_LAST


def first_line(street: str, number: str, country: str) -> str:
    return (f"{number} {street}" if country in NUMBER_FIRST else f"{street} {number}").strip()


def label(line: str, inside: str, postcode: str, town: str, country: str) -> str:
    last = f"{town} {postcode}" if country in POSTCODE_LAST else f"{postcode} {town}"
    return ", ".join(filter(None, (line, inside, last.strip())))

"""Telling the flat and the floor from the rest of an address."""

import re
from itertools import pairwise
from typing import NamedTuple

from antroute_maps.addresses.vocabulary import INSIDE
from antroute_maps.addresses.words import fold

_FLAT, _FLOOR, _FLOOR_NAME, _ALONE = (
    f"(?:{'|'.join(INSIDE[kind])})" for kind in ("flat", "floor", "floor_names", "alone")
)
_ID = r"(?:\d{1,4}[a-z]{0,2}(?:[-/.]\d{1,4}[a-z]?| [a-z](?= *(?:,|$)))?|[a-z]-?\d{1,4}|(?<=[ .#])[a-z])\b"
_SIDE = rf"(?:[ .]+(?:{_ALONE}\b\.?|[a-z](?= *(?:,|$))))?"
_PATTERNS = [
    re.compile(pattern)
    for pattern in (
        r"(?:^|(?<=,)) *(?:c/o|attn|care of)\b[^,\d]*(?=,|$)",
        rf"\b(?:\d{{1,2}}(?:st|nd|rd|th|er|eme|e|o|a|\.|°)|{_FLOOR_NAME})[ .-]*{_FLOOR}\b\.?(?! ?\d+ *(?:,|$)){_SIDE}",
        rf"\b{_FLOOR}[ .:#]*-?\d{{1,2}}(?:-\d{{1,2}})?(?:st|nd|rd|th)?\b{_SIDE}",
        rf"\b{_FLAT}[ .:#]*(?:(?:no|nr|number)[ .]*)?{_ID}",
        rf"(?<![\d/-])\b\d{{1,2}} ?{_FLOOR}\b\.?(?= *(?:,|$|{_ALONE}\b)){_SIDE}",
        rf"# ?{_ID}",
        rf"\b\d{{1,2}}\.?[°ºª](?: ?\d{{1,2}}[ªa]|[a-z]\b)?{_SIDE}",
        rf"(?<=[\d,]) +\d{{1,2}}[.o ] ?{_ALONE}\b\.?(?= *(?:,|$))",
        rf"(?:^|(?<=,)|(?<=\d) ) *{_ALONE}\b\.? *(?=,|$)",
    )
]


class Split(NamedTuple):
    building: str
    inside: str
    """The flat, the floor and the like, as typed."""


def split_flat(address: str, only_between_commas: bool = False) -> Split:
    """The building's text is as typed too, but for the commas that are left over."""
    if address.isdigit():
        return Split(address, "")
    address = re.sub(r"\s*[\r\n]+\s*", ", ", address)
    # One character for each, so that a match has the same place in the address.
    folded = "".join(each if each in "ºª" else (fold(each) or " ")[0] for each in address)
    spans = []
    for pattern in _PATTERNS:
        for match in pattern.finditer(folded):
            before, after = folded[: match.start()].rstrip(" ("), folded[match.end() :].lstrip(" )")
            if only_between_commas and not (before[-1:] in "," and after[:1] in ","):
                continue
            spans.append(match.span())
            folded = folded[: match.start()] + "," * len(match[0]) + folded[match.end() :]
    if not spans:
        return Split(address.strip(), "")
    edges = [0, *(edge for span in sorted(spans) for edge in span), len(address)]
    pieces = [address[start:end].strip(" ,;()-/") for start, end in pairwise(edges)]
    return Split(", ".join(filter(None, pieces[::2])), ", ".join(filter(None, pieces[1::2])))

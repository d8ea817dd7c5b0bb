"""What a workbook shows and calamine does not pass on: errors, uncalculated formulas, leading zeros, ods merges.

Such cells are made text before it reads them. An error would otherwise be an empty cell, and be read as nothing.
"""

import re
from collections.abc import Mapping
from functools import partial

from defusedxml.ElementTree import fromstring

from antroute.formats.sheets.calamine import Merge
from antroute.formats.sheets.grid import check_row_number

UNCALCULATED = b"#FORMULA!"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_CELL = re.compile(rb"<((?:\w+:)?)c\b([^<>]*+)(?<!/)>((?:[^<]++|<(?!/?(?:\w+:)?c\b))*+)</\1c>")
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)<")
_ODS_ERROR = re.compile(rb'<table:table-cell\b(?=[^<>]*calcext:value-type="error")[^<>]*?(/?)>')


def as_shown(parts: Mapping[str, bytes], source: str) -> dict[str, bytes]:
    """Raises ValueError if a part is not plain XML."""
    widths, shown = _padded_styles(parts.get("xl/styles.xml")), dict(parts)
    for name, content in parts.items():
        if name.endswith(".xml") and b"<!ENTITY" in content:
            raise ValueError(name)
        if name == "content.xml":
            shown[name] = _ODS_ERROR.sub(
                rb'<table:table-cell office:value-type="string" office:string-value="#VALUE!"\1>', content
            )
        elif name.startswith("xl/worksheets/") and name.endswith(".xml"):
            check_row_number(
                max(map(int, re.findall(rb'row r="(\d{1,12})"[^<>]*+(?<!/)>', content)), default=0), source
            )
            shown[name] = _CELL.sub(partial(_as_text, widths), content)
    return shown


def ods_merges(content: bytes) -> dict[str, list[Merge]]:
    """By sheet, the cells that span rows."""
    merges: dict[str, list[Merge]] = {}
    if not re.search(rb'number-rows-spanned="(?!1")', content):
        return merges
    for sheet in fromstring(content).iter(f"{_TABLE}table"):
        merged, top = merges.setdefault(sheet.get(f"{_TABLE}name", ""), []), 0
        for row in sheet.iter(f"{_TABLE}table-row"):
            left = 0
            for cell in row:
                if (height := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
                    merged.append(((top, left), (top + height - 1, left)))
                left += int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            top += int(row.get(f"{_TABLE}number-rows-repeated", 1))
    return merges


def _padded_styles(styles: bytes | None) -> dict[bytes, int]:
    """The digits that each style like 00000 shows, by its number."""
    if styles is None:
        return {}
    root = fromstring(styles)
    codes = {each.get("numFmtId"): each.get("formatCode", "") for each in root.iterfind("{*}numFmts/{*}numFmt")}
    formats = (codes.get(style.get("numFmtId"), "") for style in root.iterfind("{*}cellXfs/{*}xf"))
    return {b"%d" % number: len(code) for number, code in enumerate(formats) if re.fullmatch("0{2,20}", code)}


def _as_text(widths: Mapping[bytes, int], cell: re.Match[bytes]) -> bytes:
    prefix, attributes, content = cell[1], dict(re.findall(rb'(\w+)="([^"]*)"', cell[2])), cell[3]
    kind, value = attributes.get(b"t", b"n"), _VALUE.search(content)
    if kind == b"e":
        text = value[1] if value else b"#VALUE!"
    elif kind == b"n" and not value and re.search(rb"<(?:\w+:)?f\b", content):
        text = UNCALCULATED
    elif kind == b"n" and value and value[1].isdigit() and attributes.get(b"s", b"0") in widths:
        text = value[1].zfill(widths[attributes.get(b"s", b"0")])  # a postcode, or an id like 007
    else:
        return cell[0]
    place = b' r="%s"' % attributes[b"r"] if b"r" in attributes else b""
    return b'<%sc%s t="str"><%sv>%s</%sv></%sc>' % (prefix, place, prefix, text, prefix, prefix)

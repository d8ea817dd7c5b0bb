"""Which encoding a file is in."""

import codecs
import re

from antroute.errors import InputError

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CODE_PAGES = [*(f"cp{number}" for number in range(1250, 1259)), "cp874", "cp932", "gbk", "cp949", "cp950"]
SAMPLE_BYTES = 1_000_000

NOT_WESTERN = re.compile(
    r"[À-ÖØ-öø-ÿ]{3}|[^\x00-\x7f\xa0]{4}"  # another script, two or one bytes to the letter
    r"|[ÂÃ][\x80-\xbf]"  # UTF-8
    r"|[ðþýÐÞÝ\ufffd]|[ìù][a-z]|[øè][áíaou]|[áí][øè]"  # Turkish, Baltic and Czech letters
    r"|[^\W\d][¹³¿¾£¥¯ƒ][^\W\d]|[£¥¯ŒÈ][a-zó]{2}|œ[^iu]|ñ[^aeiouáéíóú]"  # Polish and Slovak ones
)
"""What Windows-1252 makes of the other code pages, and western European text hardly ever has."""


def encoding_of(data: bytes, source: str, stated: str | None = None) -> str:
    """The one that the file marks, or else the one stated, or else the one that its bytes leave no doubt of."""
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    if stated:
        return stated
    if b"\x00" in data[:2]:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        data.decode()
    except UnicodeDecodeError as fault:
        return _code_page(data[:SAMPLE_BYTES], source, data.count(b"\n", 0, fault.start) + 1)
    return "utf-8"


def _code_page(data: bytes, source: str, line: int) -> str:
    if re.search(rb"[\x01-\x08\x0e-\x19]", data):
        raise InputError(f"{source}: not a text file")
    if not NOT_WESTERN.search(data.decode("cp1252", "replace")):
        return "cp1252"
    lenient = data.decode(errors="replace")
    if len(re.findall("[À-ÿ]", lenient)) >= lenient.count("\ufffd") > 0:
        raise InputError(f"{source}, line {line}: a letter is not UTF-8, though the rest is; type it again")
    from charset_normalizer import from_bytes

    words = b" ".join(word for word in re.split(rb"[\x00-\x3f]+", data) if not word.isascii())
    matches = sorted(from_bytes(words, cp_isolation=CODE_PAGES), key=lambda match: -match.coherence)
    best, second = [*(match.coherence for match in matches), 0.0, 0.0][:2]
    if len(set(words)) >= 20 and best >= 0.5 and best - second >= 0.2:
        return matches[0].encoding
    likely = " or ".join(match.encoding for match in matches[:3]) or "cp1250"
    raise InputError(
        f"{source}, line {line}: the text is not UTF-8, and its code page is in doubt; "
        f"save it as UTF-8, or name its --encoding, such as {likely}"
    )

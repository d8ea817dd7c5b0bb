"""An address as words, however it was capitalised, accented and punctuated."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import islice, product
from typing import NamedTuple

from antroute_maps.addresses.vocabulary import ABBREVIATIONS, DIRECTIONS, ENDINGS, IN_FULL, OPTIONAL

MOST_SPELLINGS = 60
_PLAIN = str.maketrans(
    {"ø": "o", "æ": "ae", "œ": "oe", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "ħ": "h", "\u0131": "i", "½": " 1/2"}
    | {"&": " and "}
    | dict.fromkeys("'`\u00b4\u2018\u2019\u02bc", "")
    | dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-")
)
_SPELT_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "å": "aa", "ø": "oe"})
_LETTER = r"[^\W\d_]"
_WORD = re.compile(rf"\d+(?:[-/]\d+)*(?:{_LETTER}{{1,3}}(?!{_LETTER}))?|{_LETTER}+|[,;\n()]")
_ORDINAL = re.compile(r"(\d+)(?:st|nd|rd|th)")


class Word(NamedTuple):
    text: str
    part: int
    """How many commas come before it."""

    @property
    def is_number(self) -> bool:
        return self.text[0].isdigit()


def fold(text: str) -> str:
    """In lower case, without accents or invisible characters, and with Western digits."""
    if text.isascii():
        return text.lower().translate(_PLAIN)
    letters = unicodedata.normalize("NFKD", text.casefold().translate(_PLAIN)).lower()
    visible = (letter for letter in letters if unicodedata.category(letter) not in ("Mn", "Mc", "Cf", "Cs"))
    return "".join(str(int(letter)) if letter.isdecimal() else letter for letter in visible)


def words_of(text: str) -> list[Word]:
    words, part = [], 0
    for found in _WORD.findall(re.sub(r"\b(\d{1,3}) ?([-/]) ?(?=\d{1,3}\b)", r"\1\2", fold(text))):
        if found in ",;\n()":
            part += 1
        else:
            words.append(Word(found, part))
    return words


def texts_of(text: str) -> list[str]:
    return [word.text for word in words_of(text)]


def joined(words: Iterable[str]) -> str:
    """With no spaces, since people disagree on them, except between two numbers."""
    key = ""
    for word in words:
        key += f" {word}" if key[-1:].isdigit() and word[:1].isdigit() else word
    return key


def key_of(text: str) -> str:
    return joined(texts_of(text))


def accented_key_of(name: str) -> str:
    """Two streets may differ in an accent alone."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFC", name).casefold()))


def forms_of(word: str) -> list[str]:
    """The word itself, then in full, then abbreviated."""
    full = IN_FULL.get(word, []) if len(word) > 1 or word in "nsew" else []
    forms = [word, *full, *(short for each in (word, *full) for short in ABBREVIATIONS.get(each, ()))]
    for ending, shorts in ENDINGS.items():
        if word.endswith(ending):
            forms += [word.removesuffix(ending) + short for short in shorts]
        elif word.endswith("str") and "str" in shorts:
            forms.append(word.removesuffix("str") + ending)
    if ordinal := _ORDINAL.fullmatch(word):
        forms.append(ordinal[1])
    return list(dict.fromkeys(forms))


def spellings(name: str) -> dict[str, int]:
    """The keys that people may type for a name, each with how many of its words that leaves out."""
    found: dict[str, int] = {}
    for words in _transcriptions(name):
        kept = [forms_of(word) for word in words]
        omissible = [[*forms, ""] if OPTIONAL.intersection(forms) else forms for forms in kept]
        extremes = [[forms[0], *forms[1:2], *forms[2:][-1:]] for forms in omissible]
        for choices in (kept, extremes, omissible):
            for chosen in islice(product(*choices), MOST_SPELLINGS):
                if any(form and form not in OPTIONAL and form not in IN_FULL for form in chosen) or all(chosen):
                    key, omitted = joined(chosen), chosen.count("")
                    found[key] = min(omitted, found.get(key, omitted))
        found = dict.fromkeys(_without_first_names(words), 1) | found
    found.pop("", None)
    return found


def _without_first_names(words: list[str]) -> Iterator[str]:
    """Via Giuseppe Garibaldi is also Via Garibaldi and Via G. Garibaldi."""
    if len(words) > 2 and words[0] in OPTIONAL - DIRECTIONS and words[-1] not in OPTIONAL:
        first_names = [word for word in words[1:-1] if word not in OPTIONAL]
        if all(word.isalpha() and len(forms_of(word)) == 1 for word in first_names):
            for kind, initials in product(forms_of(words[0]), ("", "".join(word[0] for word in first_names))):
                yield joined((kind, initials, words[-1]))


def stem_of(word: str) -> str:
    """Without an ending such as that of "Landstrasse"."""
    return next((word.removesuffix(ending) for ending in ENDINGS if word.endswith(ending)), word)


def search_words(name: str) -> set[str]:
    """Every form of each word, and the two halves of one like "Landstrasse"."""
    words = {word for each in _transcriptions(name) for word in each}
    halves = ((word.removesuffix(ending), ending) for word in words for ending in ENDINGS if word.endswith(ending))
    return {form for word in words.union(*halves) if word for form in forms_of(word)}


def _transcriptions(name: str) -> Iterator[list[str]]:
    """As it is, with its umlauts spelt out, and without the letters such as ø that a till with only ASCII drops."""
    lower = unicodedata.normalize("NFC", name).lower()
    plain = unicodedata.normalize("NFKD", lower.casefold()).encode("ascii", "ignore").decode()
    names = lower, lower.translate(_SPELT_OUT), *([plain] if len(plain) > 0.6 * len(lower) else ())
    return map(list, dict.fromkeys(tuple(texts_of(each)) for each in names))

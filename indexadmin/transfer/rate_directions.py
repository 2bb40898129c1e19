"""What a heading, or a column beside the rates, says about which way they run."""

import re

from indexadmin.tables.header import Header
from indexadmin.tables.text import fold
from indexadmin.tables.units import CURRENCIES, currencies_in, is_unit

IN_EUROS = re.compile(r"\bin (?:euros?\b|eur\b|€)|(?:euros?|eur|€) (?:per|for)\b", re.I)

_PER = re.compile(r"\b(?:per|for|ανά)\b", re.I)
_IN = re.compile(r"\b(?:in|σε)\b", re.I)
_COUNT = re.compile(r"^\s*(?:\d[\d,.]*|one\b|an?\b|each\b)?\s*(?:units? of\b)?", re.I)
_INVERSE = re.compile("inver[st]|recipro", re.I)
_CONVENTION = re.compile(r"(?:in)?direct|inver\w+|reciprocal|multiply|divide", re.I)
_CODE = f"(?:{'|'.join(CURRENCIES)})"
_PER_EURO = re.compile(rf"^EUR/?{_CODE}\b|\bper (?:1 |one )?(?:euro?\b|€)", re.I)
_EURO_SECOND = re.compile(rf"^{_CODE}/?EUR\b", re.I)
_USUAL, _TURNED = "per euro", "in euros"
_FLAGS = {
    **dict.fromkeys(("y", "yes", "t", "true", "1", "x"), _TURNED),
    **dict.fromkeys(("n", "no", "f", "false", "0"), _USUAL),
}


def counts_per_base(heading: str, base: str) -> bool | None:
    """True of `Units per EUR` and false of `Rate in EUR`. None unless the heading is plain."""
    if _INVERSE.search(heading):
        return None
    before, *after = _PER.split(heading, maxsplit=1)
    if after and _opens_with(base, _COUNT.sub("", after[0])):
        return True
    if not after and re.search(r"^\W*\d+ ?\w+ ?=", heading):
        return base in currencies_in(heading.partition("=")[0])
    if after and base in currencies_in(before):
        return False
    return False if any(_opens_with(base, rest) for rest in _IN.split(heading)[1:]) else None


def _opens_with(currency: str, text: str) -> bool:
    words = text.split()[:2]
    if not words or _IN.fullmatch(words[0]) or words[0][0] in "([":
        return False
    names = (words[0], " ".join(words))  # a currency's name may take two words
    return any(is_unit(name) and currencies_in(name) == [currency] for name in names)


def conventions(header: Header) -> set[str]:
    """The ways in which unread columns say that the rates run, unless all run the usual way."""
    found: set[str] = set()
    for n in header.unused:
        said = {_convention(header.headings[n], cell) for cell in header.cells(n, 100)}
        if "" not in said and said != {_USUAL}:
            found |= said
    return found


def _convention(heading: str, cell: str) -> str:
    if _CONVENTION.fullmatch(cell):
        return cell.lower()
    if _INVERSE.search(fold(heading)):
        return _FLAGS.get(cell.lower(), "")
    if _PER_EURO.search(cell):
        return _USUAL
    return _TURNED if IN_EUROS.search(cell) or _EURO_SECOND.search(cell) else ""

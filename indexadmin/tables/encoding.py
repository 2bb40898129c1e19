"""Telling a text file's encoding, and knowing when it cannot be told."""

import codecs
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass

from indexadmin.tables.findings import unreadable
from indexadmin.tables.limits import MEGABYTE
from indexadmin.tables.sources import Source
from indexadmin.tables.text import fold

CODE_PAGES = {
    "cp1253": "Windows Greek",
    "cp1255": "Windows Hebrew",
    "cp1252": "Windows Western",
    "cp1250": "Windows Central European",
    "cp1251": "Windows Cyrillic",
}

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Bytes that are the same punctuation in the three main code pages: euro, quotes, dashes, spaces.
_WORD_BYTE = rb"[^\x00-\x80\x85\x91-\x97\x99\xa0\xa3\xa9\xab\xae\xb0\xbb]"
_WORD = re.compile(rb"(?:[A-Za-z]|" + _WORD_BYTE + rb")+")
_HIGH_BYTE = re.compile(rb"[\x80-\xff]")
_GREEK_VOWELS = "αεηιουω"


@dataclass(frozen=True)
class Encoding:
    name: str
    certain: bool = True


def detect(source: Source, *, given: str, headings: frozenset[str]) -> Encoding:
    """`headings` are folded column names: one that comes out right settles a code page."""
    data = source.data
    marked = declared(data)
    if marked == "utf-8" or (not marked and data.isascii()):
        return Encoding("utf-8")
    if name := marked or given:
        if (fault := _first_fault(data, name)) is not None:
            raise unreadable(source.name, f"Is not valid {name} text.", _line(data, fault, name))
        return Encoding(name)
    sample = _sample(data)
    text = sample.decode("utf-8", "replace")
    if sum(c > "\x7f" for c in text) > 3 * text.count("\ufffd"):
        raise unreadable(
            source.name,
            "Mixes UTF-8 with another encoding. Retype the accented letters here and save it "
            "as UTF-8.",
            _line(data, _first_fault(data, "utf-8") or 0, "utf-8"),
        )
    pages = [page for page in CODE_PAGES if _first_fault(data, page) is None]
    page = _by_headings(data[:8000], pages, headings) or _by_spelling(sample, pages)
    return Encoding(page) if page else Encoding("latin-1", certain=False)


def declared(data: bytes) -> str:
    """The Unicode encoding that a file's bytes show. Blank for ASCII and for code pages."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), "")
    head = data[:2000]
    if not marked and head.count(0) * 4 > len(head):
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return marked or ("" if data.isascii() or _first_fault(data, "utf-8") is not None else "utf-8")


def same_encoding(first: str, second: str) -> bool:
    """Whatever their byte order or mark."""
    names = (re.sub("-(sig|le|be)$", "", codecs.lookup(name).name) for name in (first, second))
    return len(set(names)) == 1


def readings(cell: str, data: bytes) -> tuple[tuple[str, str], ...]:
    """How a cell that was read as Latin-1 looks in each code page that fits the file."""
    from charset_normalizer import from_bytes

    pages = {page: name for page, name in CODE_PAGES.items() if _first_fault(data, page) is None}
    if best := from_bytes(_sample(data)).best():
        pages.setdefault(best.encoding, best.encoding)
    raw = cell.encode("latin-1", "replace")[:60]
    return tuple((page, f"{raw.decode(page, 'replace')} ({name})") for page, name in pages.items())


def _sample(data: bytes) -> bytes:
    first = _HIGH_BYTE.search(data)
    start = max(first.start() - 50, 0) if first else 0
    return data[start : start + 200_000]


def _first_fault(data: bytes, encoding: str) -> int | None:
    decoder = codecs.getincrementaldecoder(encoding)()
    for start in range(0, len(data), MEGABYTE):
        try:
            decoder.decode(data[start : start + MEGABYTE], start + MEGABYTE >= len(data))
        except UnicodeError as error:
            return start + int(getattr(error, "start", 0))
    return None


def _line(data: bytes, offset: int, encoding: str) -> int:
    return data.count("\n".encode(encoding)[-2:].strip(b"\x00\xbf"), 0, offset) + 1


def _by_headings(head: bytes, pages: list[str], headings: frozenset[str]) -> str:
    cells = [cell for cell in re.split(rb'[,;\t|"\r\n]', head) if not cell.isascii()]

    def recognised(page: str) -> int:
        names = (cell.decode(page) for cell in cells)
        return sum(
            fold(name) in headings and any(c.isalpha() and c > "\x7f" for c in name)
            for name in names
        )

    scores = {page: recognised(page) for page in pages}
    best = [page for page in pages if scores[page] == max(scores.values()) > 0]
    return best[0] if len(best) == 1 else ""


def _by_spelling(sample: bytes, pages: list[str]) -> str:
    """The one code page in which nearly every word is spelled as its script allows."""
    words = {word for word in _WORD.findall(sample) if not word.isascii()}
    if not words:
        return "cp1252" if "cp1252" in pages else ""
    # A single letter, or a short word alone, is right in too many scripts.
    words = {word for word in words if len(word) > 1}
    tests: dict[str, tuple[Callable[[str], bool], int]] = {
        "cp1253": (_is_greek, 6),
        "cp1255": (_is_hebrew, 6),
        "cp1252": (_is_western, 3),
    }
    fitting = [
        page
        for page, (test, least) in tests.items()
        if page in pages
        and sum(map(len, words)) >= least
        and sum(test(word.decode(page)) for word in words) * 10 >= len(words) * 9
    ]
    return fitting[0] if len(fitting) == 1 else ""


def _is_cased(word: str) -> bool:
    return word.isalpha() and (word.isupper() or word[1:].islower())


def _is_western(word: str) -> bool:
    return _is_cased(word) and sum(c.isascii() for c in word) * 2 >= len(word)


def _is_greek(word: str) -> bool:
    if not _is_cased(word) or not all("\u0386" <= c <= "\u03ce" for c in word):
        return False
    accents = unicodedata.normalize("NFD", word).count("\u0301")
    syllables = len(re.findall(f"[{_GREEK_VOWELS}]+", fold(word)))
    if word.isupper():
        return accents == 0 and (syllables > 0 or len(word) <= 4)
    if "ς" in word[:-1] or word.endswith("σ") or re.search("(?<![αεουάέό])[ΐΰϊϋ]", word):
        return False
    return accents == 1 or (accents == 0 and syllables <= 1 and len(word) <= 4)


def _is_hebrew(word: str) -> bool:
    return all("א" <= c <= "ת" for c in word) and not set(word[:-1]) & set("ךםןףץ")

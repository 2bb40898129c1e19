"""One spelling for a name, whether it is typed in Greek or in Latin letters."""

import re
from collections.abc import Iterable

from indexadmin.tables.text import fold, skeleton

_LETTERS = str.maketrans(
    dict(zip("αβγδεζηικλμνξοπρστυφχω", "avgdeziiklmnxoprstyfho", strict=True))
    | {"θ": "th", "ψ": "ps"}
)
# People transliterate by ear, so letters that sound alike are made the same.
_SOUNDS = [
    (re.compile(pattern), sound)
    for pattern, sound in (
        ("(?<=[ae])[yu]", "v"),
        ("o[yu]", "u"),
        ("ph", "f"),
        ("[ck]h", "h"),
        ("[cq]", "k"),
        ("ks", "x"),
        ("mp|b|w", "v"),
        ("nt", "d"),
        ("y", "i"),
        (r"([a-z])\1+", r"\1"),
    )
]


def _by_ear(text: str) -> str:
    text = fold(text).translate(_LETTERS)
    for pattern, sound in _SOUNDS:
        text = pattern.sub(sound, text)
    return text


def spellings(word: str) -> set[str]:
    """A word as typed, as it sounds, and as it looks."""
    return {fold(word), _by_ear(word), skeleton(word).lower()} - {""}


def search_text(names: Iterable[str]) -> str:
    return " ".join(sorted({spelling for name in names for spelling in spellings(name)}))

"""The two languages. Pages, papers and mail are in their reader's; what is stored is in English."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import Generic, NamedTuple, TypeVar

from django.utils import translation

from indexadmin.engine import words

ENGLISH, GREEK = "en-gb", "el"
NAMES = {ENGLISH: "English", GREEK: "Ελληνικά"}

_GREEK_MARKS = str.maketrans(".,", ",.")
T = TypeVar("T")


def is_greek() -> bool:
    return translation.get_language() == GREEK


def current() -> str:
    return GREEK if is_greek() else ENGLISH


class in_english(translation.override):
    """A block, or a decorated function, whose texts are stored or filed."""

    def __init__(self) -> None:
        super().__init__(ENGLISH)

    def _recreate_cm(self) -> "in_english":
        return in_english()  # a decorator's calls can overlap, and each must restore its own


class Both(NamedTuple, Generic[T]):
    english: T
    greek: T


def in_both(write: Callable[[], T]) -> Both[T]:
    """For what is written once and then read in either language, such as an announcement."""
    with in_english():
        english = write()
    with translation.override(GREEK):
        return Both(english, write())


def local(english: str, greek: str | None) -> str:
    """Of a text that people write in both languages. The English stands in for a blank."""
    return greek if greek and is_greek() else english


def marked(figure: str) -> str:
    """A figure with the reader's marks: 1,234.5 is 1.234,5 in Greek."""
    return figure.translate(_GREEK_MARKS) if is_greek() else figure


def greek_date(day: date, pattern: str) -> str:
    """By a Unicode pattern, which gives a month the case that it takes after a day."""
    from babel.dates import format_date

    return format_date(day, pattern, locale=GREEK)


class _Greek(words.Language):
    def text(self, context: str, english: str) -> str:
        return translation.pgettext(context, english) if context else translation.gettext(english)

    def counted(self, context: str, one: str, several: str, count: int) -> str:
        if context:
            return translation.npgettext(context, one, several, count)
        return translation.ngettext(one, several, count)

    def number(self, value: Decimal) -> str:
        return super().number(value).translate(_GREEK_MARKS)

    def day(self, value: date) -> str:
        return greek_date(value, "d MMMM y")


words.set_reader(lambda: _Greek() if is_greek() else words.ENGLISH)

"""Reasons as a code with figures, put into words only when they are read.

`phrases` has the English of each code. The engine knows no other language: whoever runs it may
lend it one, through `set_reader`.
"""

from collections.abc import Callable, Iterable, Mapping
from datetime import date
from decimal import Decimal
from functools import reduce

from indexadmin.engine.arithmetic import plain
from indexadmin.engine.calendars import in_words
from indexadmin.engine.phrases import PHRASES

SENTENCES = "sentences"  # the code of several reasons, one after another


class Language:
    """English. Another language overrides each method."""

    def text(self, context: str, english: str) -> str:
        return english

    def counted(self, context: str, one: str, several: str, count: int) -> str:
        return one if count == 1 else several

    def number(self, value: Decimal) -> str:
        return plain(value)

    def day(self, value: date) -> str:
        return in_words(value)


ENGLISH = Language()
_reader: Callable[[], Language] = lambda: ENGLISH  # noqa: E731


def set_reader(language: Callable[[], Language]) -> None:
    """Say how to find the language of whoever is reading at the moment."""
    global _reader
    _reader = language


class Reason:
    """`str` gives it in the reader's language. What is stored or filed takes `english`.

    A figure that is text is never translated or searched for figures. A whole number is written
    bare, as a rank is, and a `Decimal` in groups of three. A tuple is a list with commas.
    """

    __slots__ = ("code", "figures")

    def __init__(self, code: str, /, **figures: "Figure") -> None:
        self.code = code
        self.figures = figures

    def __str__(self) -> str:
        return _written(self, _reader())

    def __repr__(self) -> str:
        return f"<{self.code}: {english(self)}>"

    def __eq__(self, other: object) -> bool:
        """By its English, so that it equals the same reason that an earlier release stored."""
        return isinstance(other, Reason | str) and english(self) == english(other)

    def __hash__(self) -> int:
        return hash(english(self))


Words = Reason | str  # text is blank, or as an earlier release stored it
Figure = Reason | str | int | Decimal | date | tuple["Figure", ...]


def english(words: Words) -> str:
    return _written(words, ENGLISH)


def say(sentence: str, /, **figures: Figure) -> str:
    """At once and in the reader's language, for a sentence that is never stored."""
    return _filled(_reader(), "", sentence, figures)


def say_counted(one: str, several: str, /, **figures: Figure) -> str:
    """As `say`, in the form that suits the figure `count`."""
    return _filled(_reader(), "", (one, several), figures)


def _filled(
    language: Language, context: str, phrase: str | tuple[str, str], figures: Mapping[str, Figure]
) -> str:
    if isinstance(phrase, str):
        text = language.text(context, phrase)
    else:
        count = figures["count"]
        assert isinstance(count, int | Decimal)
        text = language.counted(context, *phrase, int(count) if count == int(count) else 2)
    return text.format_map({name: _written(it, language) for name, it in figures.items()})


def _written(figure: Figure, language: Language) -> str:
    if isinstance(figure, Reason):
        if figure.code == SENTENCES:
            return " ".join(_written(it, language) for it in sentences(figure))
        return _filled(language, figure.code, PHRASES[figure.code], figure.figures)
    if isinstance(figure, Decimal):
        return language.number(figure)
    if isinstance(figure, date):
        return language.day(figure)
    if isinstance(figure, tuple):
        return ", ".join(_written(it, language) for it in figure)
    return str(figure)


def sentences(words: Words) -> tuple[Words, ...]:
    if isinstance(words, Reason) and words.code == SENTENCES:
        return words.figures["each"]  # type: ignore[return-value]
    return (words,) if words else ()


def joined(*parts: Words) -> Words:
    """One sentence after another. Blanks are left out."""
    each = tuple(it for part in parts for it in sentences(part))
    return Reason(SENTENCES, each=each) if len(each) > 1 else each[0] if each else ""


def has(words: Words, code: str) -> bool:
    return any(isinstance(it, Reason) and it.code == code for it in sentences(words))


def without(words: Words, code: str) -> Words:
    return joined(*(it for it in sentences(words) if not has(it, code)))


def chained(word: str, items: Iterable[Words]) -> Words:
    """With "and" or "or" between each and the next. There must be at least one."""
    return reduce(lambda first, last: Reason(word, first=first, last=last), items)


def listed(items: Iterable[Figure], word: str = "and") -> Figure:
    """With commas, and "and" or "or" before the last."""
    *most, last = items
    return Reason(word, first=tuple(most), last=last) if most else last


def named(kind: str, value: object) -> Words:
    """One of a fixed set of values, such as a segment or a month. Any other stays text."""
    code = f"{kind}.{value}"
    return Reason(code) if code in PHRASES else str(value).replace("_", " ")

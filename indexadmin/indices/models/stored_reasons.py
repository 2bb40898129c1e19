"""How the engine's reasons are stored. `trail.stored` has the rules.

A reason that is plain text was stored by an earlier release, and stays in English.
"""

import datetime
from decimal import Decimal
from typing import Self

from pydantic import StrictInt, StrictStr, field_validator

from indexadmin.engine.phrases import PHRASES
from indexadmin.engine.words import SENTENCES, Figure, Reason, Words
from indexadmin.trail.stored import Schema


class _Number(Schema):
    number: Decimal


class _Day(Schema):
    day: datetime.date


class _List(Schema):
    items: "list[_Figure]"


class StoredReason(Schema):
    code: str
    figures: "dict[str, _Figure]" = {}

    @field_validator("code")
    @classmethod
    def _is_known(cls, code: str) -> str:
        if code not in PHRASES and code != SENTENCES:
            raise ValueError("is no reason of this release")
        return code

    @classmethod
    def of(cls, it: Reason) -> Self:
        return cls(code=it.code, figures={name: _stored(v) for name, v in it.figures.items()})

    def for_engine(self) -> Reason:
        return Reason(self.code, **{name: _read(it) for name, it in self.figures.items()})


_Figure = StrictStr | StrictInt | _Number | _Day | _List | StoredReason
StoredWords = str | StoredReason


def _stored(figure: Figure) -> _Figure:
    match figure:
        case Reason():
            return StoredReason.of(figure)
        case Decimal():
            return _Number(number=figure)
        case datetime.date():
            return _Day(day=figure)
        case tuple():
            return _List(items=list(map(_stored, figure)))
        case str():
            return str(figure)
    return int(figure)


def _read(figure: _Figure) -> Figure:
    match figure:
        case StoredReason():
            return figure.for_engine()
        case _Number():
            return figure.number
        case _Day():
            return figure.day
        case _List():
            return tuple(map(_read, figure.items))
    return figure


def store_words(words: Words) -> StoredWords:
    return words if isinstance(words, str) else StoredReason.of(words)


def read_words(stored: StoredWords) -> Words:
    return stored if isinstance(stored, str) else stored.for_engine()


def words_from_json(stored: object) -> Words:
    return stored if isinstance(stored, str) else StoredReason.from_json(stored).for_engine()

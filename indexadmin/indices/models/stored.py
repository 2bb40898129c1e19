"""How a decided change and a divisor's causes are stored. `trail.stored` has the rules."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import Any, Self

from indexadmin.engine.changes import Change, ChangeKind
from indexadmin.engine.rebuild import BasketMove
from indexadmin.indices.models.stored_reasons import StoredReason, words_from_json
from indexadmin.trail.stored import Schema


class StoredChange(Schema):
    effective: date
    kind: str
    key: str
    members: Mapping[str, Decimal] | None = None
    add: Mapping[str, Decimal] = {}
    remove: tuple[str, ...] = ()
    prices: Mapping[str, Decimal] = {}
    shares: Mapping[str, int] = {}
    free_floats: Mapping[str, Decimal] = {}
    capping: Mapping[str, Decimal] = {}
    reserves: tuple[str, ...] | None = None
    ranking: tuple[str, ...] | None = None
    cut_off: date | None = None
    sequence: int = 0

    @classmethod
    def of(cls, it: Change) -> Self:
        return cls(
            effective=it.effective, kind=it.kind, key=it.key, members=it.members, add=it.add,
            remove=it.remove, prices=it.prices, shares=it.shares, free_floats=it.free_floats,
            capping=it.capping, reserves=it.reserves, ranking=it.ranking, cut_off=it.cut_off,
            sequence=it.sequence,
        )  # fmt: skip

    def for_engine(self) -> Change:
        return Change(
            effective=self.effective, kind=ChangeKind(self.kind), key=self.key,
            members=self.members, add=self.add, remove=self.remove, prices=self.prices,
            shares=self.shares, free_floats=self.free_floats, capping=self.capping,
            reserves=self.reserves, ranking=self.ranking, cut_off=self.cut_off,
            sequence=self.sequence,
        )  # fmt: skip


def causes_to_json(causes: Iterable[BasketMove]) -> list[dict[str, Any]]:
    """`text` is the English, for files and the API. Earlier releases stored no `reason`."""
    return [
        {"kind": it.kind, "security": it.security, "text": it.text, "change": it.change}
        | {"reason": StoredReason.of(it.reason).to_json()}
        for it in causes
    ]


def cause_in_words(cause: Mapping[str, Any]) -> str:
    """A stored cause, in the reader's language."""
    return str(words_from_json(cause.get("reason") or cause["text"]))

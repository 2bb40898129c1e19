"""How a decided change and a divisor's causes are stored. `trail.stored` has the rules."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import Self

from indexadmin.engine.changes import Change, ChangeKind
from indexadmin.engine.rebuild import BasketMove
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


def causes_to_json(causes: Iterable[BasketMove]) -> list[dict[str, str]]:
    return [
        {"kind": it.kind, "security": it.security, "text": it.text, "change": it.change}
        for it in causes
    ]

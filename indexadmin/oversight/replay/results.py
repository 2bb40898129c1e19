"""What a replay has checked, and where it parted from the record."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from typing import Any, TypeVar

from django.db import OperationalError, models, transaction
from django.utils.translation import gettext as _

from indexadmin.oversight.models.seals import Difference, KnownFault

Progress = Callable[[int, int, str], None]

_Rows = TypeVar("_Rows", bound=models.QuerySet[Any])
_KEPT_A_TABLE = 20


class Results:
    def __init__(self, last_old_ids: Mapping[str, int] | None = None) -> None:
        """`last_old_ids` gives, by table, how far the replay is to leave the record alone."""
        self._last_old_ids = last_old_ids or {}
        self.checked: Counter[str] = Counter()
        self.differences: list[Difference] = []
        self.faults: list[KnownFault] = []
        self._by_table: Counter[str] = Counter()

    @property
    def replays_all(self) -> bool:
        return not self._last_old_ids

    def new(self, rows: _Rows) -> _Rows:
        """Those that are to be replayed."""
        last = self._last_old_ids.get(rows.model._meta.db_table)
        return rows if last is None else rows.filter(pk__gt=last)

    def is_new(self, record: models.Model) -> bool:
        last = self._last_old_ids.get(record._meta.db_table)
        return last is None or record.pk > last

    def add(self, table: str, row: int | str | None, text: str) -> None:
        self._by_table[table] += 1
        if self._by_table[table] <= _KEPT_A_TABLE:
            self.differences.append(Difference(table, row, text))
        elif self._by_table[table] == _KEPT_A_TABLE + 1:
            self.differences.append(Difference(table, None, _("More rows differ than are listed.")))

    def differs(self, record: models.Model, text: str) -> None:
        self.add(record._meta.db_table, record.pk, text)

    @contextmanager
    def replaying(self, record: models.Model) -> Iterator[None]:
        """An altered record can break a replay in any way. That is a difference, not a crash."""
        try:
            with transaction.atomic():
                yield
        except OperationalError:
            raise
        except Exception as error:
            text = _("It cannot be replayed (%(kind)s: %(error)s).")
            self.differs(record, text % {"kind": type(error).__name__, "error": error})


def _shown(value: Any) -> str:
    if value is None:
        return _("nothing")
    return f"{value:f}" if isinstance(value, Decimal) else str(value)


def first_unequal(stored: Mapping[str, Any], replayed: Mapping[str, Any]) -> str:
    """The first figure that differs, in words, or blank."""
    for name in {**stored, **replayed}:
        if stored.get(name) != replayed.get(name):
            return unequal(name, stored.get(name), replayed.get(name))
    return ""


def unequal(what: str, stored: Any, replayed: Any) -> str:
    text = _("%(what)s is %(stored)s on the record, and %(replayed)s on replay.")
    return text % {"what": what, "stored": _shown(stored), "replayed": _shown(replayed)}

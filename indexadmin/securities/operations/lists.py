"""Recording spells on outside lists, no two of them at once."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from itertools import pairwise

from django.utils.translation import gettext as _

from indexadmin.errors import Refused
from indexadmin.securities.models import ListEntry, Security
from indexadmin.securities.operations.batches import Hold, Recording, Tally
from indexadmin.securities.queries.revisions import any_of, rows_of
from indexadmin.securities.rows import ListRow


def record_lists(batch: Recording, rows: Iterable[ListRow], *, hold: Hold = Hold.NOTHING) -> Tally:
    """A new spell waits with a held change to the same security's, which may make room for it."""
    given, tally = batch.without_repeats(batch.checked(rows)), Tally()
    current = ListEntry.objects.current().filter(any_of(ListRow, given, ListRow.subject_fields))
    known = {row.key: row for _pk, row in rows_of(ListRow, current)}
    _refuse_overlaps(batch, given, known)
    changed = {row.subject for row in given if known.get(row.key, row).values != row.values}
    waiting = changed if hold is Hold.CHANGES else set()
    batch.record(ListRow, [row for row in given if row.subject in waiting], Hold.EVERYTHING, tally)
    batch.record(ListRow, [row for row in given if row.subject not in waiting], hold, tally)
    return tally


def _refuse_overlaps(
    batch: Recording, given: list[ListRow], known: dict[tuple[object, ...], ListRow]
) -> None:
    own = {row.key: row for row in given}
    spells = defaultdict(list)
    for row in sorted((known | own).values(), key=lambda row: row.start):
        if not row.void:
            spells[row.subject].append(row)
    for earlier, later in (pair for rows in spells.values() for pair in pairwise(rows)):
        culprit = own.get(later.key) or own.get(earlier.key)
        if culprit and (earlier.end or date.max) > later.start:
            code = Security.objects.get(pk=later.security)
            with batch.reading(culprit.row):
                raise Refused(
                    _("%(code)s would be on the list %(list)s twice from %(day)s.")
                    % {"code": code, "list": later.list, "day": later.start}
                )

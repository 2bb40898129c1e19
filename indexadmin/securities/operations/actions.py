"""Recording corporate actions, none of them twice and none impossible."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from datetime import date

from django.utils.translation import gettext as _

from indexadmin.errors import Conflict
from indexadmin.securities.checks import check_action
from indexadmin.securities.checks.actions import could_be_refused
from indexadmin.securities.models import Action
from indexadmin.securities.operations.batches import Hold, Recording, Tally
from indexadmin.securities.queries.doubts import code_of
from indexadmin.securities.queries.market import Past, load_market
from indexadmin.securities.queries.revisions import rows_of
from indexadmin.securities.rows import ActionRow, Row


def record_actions(
    batch: Recording, rows: Iterable[ActionRow], *, hold: Hold = Hold.NOTHING
) -> Tally:
    """Record actions after the prices and rates that they are to be checked against.

    A row that names no revision is matched by security, ex-date and type: with the same terms it
    is unchanged, and with others it is an amendment.
    """
    checked = batch.checked(rows)
    known = current_actions({row.security for row in checked})
    return _record(batch, _matched(checked, known), known, hold)


def record_entered_actions(batch: Recording, rows: Iterable[ActionRow]) -> Tally:
    """As `record_actions`, but a row that names no revision is always a further action."""
    checked = batch.checked(rows)
    return _record(batch, checked, current_actions({r.security for r in checked}), Hold.NOTHING)


def _record(
    batch: Recording, matched: Sequence[ActionRow], known: dict[int | None, ActionRow], hold: Hold
) -> Tally:
    require_current(matched, known)
    tally, already_held = Tally(), len(batch.held)
    changes = [row for row in matched if row.values != _values(known.get(row.supersedes))]
    unsettled: dict[int, bool] = {}
    for row, others in with_others(changes, known):
        if row.security not in unsettled:
            unsettled[row.security] = could_be_refused([row, *others])
        if unsettled[row.security] or row.void:
            with batch.reading(row.row):
                check_action(row, others, code_of)
    batch.write(((r, r.supersedes, known.get(r.supersedes)) for r in matched), hold, tally)
    if changes:
        check_against_prices({row.security for row in changes}, batch.held[already_held:])
    return tally


def _values(row: ActionRow | None) -> tuple[object, ...]:
    return row.values if row else ()


def current_actions(securities: Collection[int]) -> dict[int | None, ActionRow]:
    return dict(rows_of(ActionRow, Action.objects.current().filter(security__in=securities)))


def require_current(rows: Sequence[ActionRow], known: dict[int | None, ActionRow]) -> None:
    named = [row.supersedes for row in rows if row.supersedes]
    if len(set(named)) < len(named) or any(
        row.supersedes not in known or known[row.supersedes].security != row.security
        for row in rows
        if row.supersedes
    ):
        raise Conflict(_("That action has been amended or cancelled since. Open it again."))


def _matched(rows: Sequence[ActionRow], known: dict[int | None, ActionRow]) -> list[ActionRow]:
    """Each row, naming the revision that it repeats or amends."""
    named = {row.supersedes for row in rows}
    free = defaultdict(list)
    for pk, old in sorted(known.items()):
        if pk not in named:
            free[old.key].append(pk)
    seen, matched = set(), []
    for row in rows:
        if row.supersedes or row.distinct or (row.security, row.values) not in seen:
            seen.add((row.security, row.values))
            matched.append(row)
    for same_terms in (True, False):
        for at, row in enumerate(matched):
            if row.supersedes or (row.distinct and not same_terms):
                continue
            for pk in free[row.key]:
                if not same_terms or known[pk].values == row.values:
                    free[row.key].remove(pk)
                    matched[at] = replace(row, supersedes=pk)
                    break
    return matched


def with_others(
    rows: Sequence[ActionRow], known: dict[int | None, ActionRow]
) -> Iterable[tuple[ActionRow, list[ActionRow]]]:
    """Each row, with the other actions that its security will have."""
    replaced = {row.supersedes for row in rows}
    after = defaultdict(list)
    for row in (*(old for pk, old in known.items() if pk not in replaced), *rows):
        if not row.void:
            after[row.security].append(row)
    return ((row, [other for other in after[row.security] if other is not row]) for row in rows)


def check_against_prices(securities: Collection[int], overlay: Iterable[Row] = ()) -> None:
    """Have the engine apply every action of these securities, which refuses impossible terms."""
    market = load_market(securities=securities, since=date.max, overlay=overlay, past=Past.ALL)
    for pk in securities:
        market[str(pk)].adjustments(date.min, date.max)

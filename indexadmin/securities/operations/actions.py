"""Recording corporate actions, none of them twice and none impossible."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from datetime import date
from fractions import Fraction

from django.utils.translation import gettext as _

from indexadmin.engine.actions import ActionType
from indexadmin.errors import Conflict, Refused
from indexadmin.securities.models import Action, Security
from indexadmin.securities.operations.batches import Hold, Recording, Tally
from indexadmin.securities.queries.market import load_market
from indexadmin.securities.queries.revisions import rows_of
from indexadmin.securities.rows import ActionRow, Row

NEARBY_DAYS = 14


class Lookalike(Refused):
    """An action resembles another. Marking it `distinct` records it all the same."""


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
    for row, others in with_others(changes, known):
        with batch.reading(row.row):
            check_action(row, others)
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


def _terms(row: ActionRow) -> tuple[object, ...]:
    ratio = Fraction(row.new) / Fraction(row.old) if row.new and row.old else None
    return ratio, row.amount, row.other, row.reverses


def check_action(row: ActionRow, others: Sequence[ActionRow], *, any_terms: bool = False) -> None:
    """Refuse a likely repeat. With `any_terms`, one of the same type nearby is enough."""
    _check_reversals([*others, *([] if row.void else [row])])
    if row.void:
        return
    for other in others:
        if row.type == other.type == ActionType.MERGER:
            raise Refused(_("It already has a merger, on %s. Amend that one.") % other.ex_date)
        if (
            other.type == row.type
            and abs((other.ex_date - row.ex_date).days) <= NEARBY_DAYS
            and (any_terms or _terms(other) == _terms(row))
            and not (row.distinct or (other.distinct and not any_terms))
        ):
            raise Lookalike(
                _(
                    "%(code)s already has a %(action)s with the ex-date %(day)s. Amend that one, "
                    "or mark this one as distinct if it really is a second action."
                )
                % {
                    "code": Security.objects.get(pk=row.security),
                    "action": other.for_engine().describe(),
                    "day": other.ex_date,
                }
            )


def _check_reversals(actions: Sequence[ActionRow]) -> None:
    reversals = [a for a in actions if a.type == ActionType.DIVIDEND_REVERSAL]
    for day in {reversal.reverses for reversal in reversals}:
        paid = [a for a in actions if a.type == ActionType.DIVIDEND and a.ex_date == day]
        withdrawn = [a for a in reversals if a.reverses == day]
        if sum(a.amount or 0 for a in withdrawn) > sum(a.amount or 0 for a in paid):
            raise Refused(_("More would be withdrawn than the dividend that went ex on %s.") % day)


def check_against_prices(securities: Collection[int], overlay: Iterable[Row] = ()) -> None:
    """Have the engine apply every action of these securities, which refuses impossible terms."""
    market = load_market(securities=securities, since=date.max, overlay=overlay)
    for pk in securities:
        market[str(pk)].adjustments(date.min, date.max)

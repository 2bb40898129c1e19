"""Second approval: one administrator submits changes, and another confirms them."""

from collections.abc import Iterable, Sequence
from datetime import date

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from indexadmin.accounts.roles import Role, require
from indexadmin.engine.judgements import JudgementKind
from indexadmin.errors import Conflict, NotAllowed, Refused
from indexadmin.securities.checks import check_action
from indexadmin.securities.fields import SOURCE
from indexadmin.securities.models import Action, Decision, Outcome, Submission
from indexadmin.securities.operations import holding
from indexadmin.securities.operations.actions import (
    current_actions,
    require_current,
    with_others,
)
from indexadmin.securities.operations.batches import LOCK, require_securities
from indexadmin.securities.operations.recording import record_rows, recording
from indexadmin.securities.queries.descriptions import title_of
from indexadmin.securities.queries.doubts import code_of
from indexadmin.securities.queries.revisions import stored, watermark
from indexadmin.securities.rows import ActionRow, JudgementRow, Row, ShareholdingRow, from_json
from indexadmin.trail.actors import Actor
from indexadmin.trail.locks import lock
from indexadmin.trail.models import SourceFile
from indexadmin.trail.operations import operation
from indexadmin.trail.validation import REASON, entry_objection, labelled, require_entry


def rehearse(
    actor: Actor, *, rows: Iterable[Row], based_on: int | None = None, correction: bool = False
) -> list[Row]:
    """Make every check that submitting and confirming would, and keep nothing."""
    require(actor, Role.ADMINISTRATOR)
    checked = [row.checked() for row in rows]
    with transaction.atomic():
        with recording(actor, "market.rehearsed") as batch:
            if based_on is not None:
                holding.refuse_if_overtaken(checked, based_on)
            holding.waiting_twin(checked)
            _check_entries(checked, actor.today, correction)
            record_rows(batch, checked)
            if batch.batch_id is None:
                raise Refused(_("That is what is already recorded, so nothing would change."))
        transaction.set_rollback(True)
    return checked


def _check_entries(rows: Sequence[Row], today: date, correction: bool) -> None:
    """What is asked of a person at a form, though not of a file of history."""
    for row in (row for row in rows if not row.void):
        for name, field in row.defined().items():
            why = entry_objection(field, getattr(row, name), today)
            # A value whose key is on the record can be corrected, whatever that key is.
            if why and not (name in row.key_fields and stored(type(row), [row])):
                raise Refused(labelled(field, why), field=name)
    actions = [row for row in rows if isinstance(row, ActionRow)]
    require_securities({pk for row in actions for pk in row.securities})
    known = current_actions({row.security for row in actions})
    require_current(actions, known)
    for action, others in with_others(actions, known):
        old = known.get(action.supersedes)
        if old and old.ex_date <= today and not correction:
            raise Refused(
                _(
                    "That action went ex on %s. Withdraw a dividend that will not be paid; "
                    "mark anything else as a correction of the record."
                )
                % old.ex_date
            )
        check_action(action, others, code_of, any_terms=True)
    for row in (row for row in rows if isinstance(row, JudgementRow) and not row.void):
        if row.kind == JudgementKind.LIQUIDITY_THRESHOLD and not row.statement.strip():
            raise Refused(_("A lowered liquidity threshold needs a public statement."))


def submit(
    actor: Actor,
    *,
    rows: Iterable[Row],
    reason: str,
    source: str = "",
    based_on: int | None = None,
    correction: bool = False,
    document: int | None = None,
) -> Submission:
    """Put changes to a second administrator.

    `based_on` is the watermark at which the author looked at what they are changing. `correction`
    allows an action that has gone ex to be amended or cancelled. `document` is the id of the
    kept file that the changes come from, which a holding must have.
    """
    require(actor, Role.ADMINISTRATOR)
    if not reason.strip():
        raise Refused(_("Give a reason for the change."))
    require_entry(REASON, reason)
    require_entry(SOURCE, source)
    with transaction.atomic():
        lock(LOCK)
        checked = rehearse(actor, rows=rows, based_on=based_on, correction=correction)
        source_file = _document(document, checked)
        if twin := holding.waiting_twin(checked):
            if twin.event.user != actor.user:
                message = _("%s has already submitted this change. Confirm that one instead.")
                raise Conflict(message % twin.event.actor_name)
            return twin
        title = title_of(checked)
        security = _only(pk for row in checked for pk in row.securities[:1])
        details = {"title": title, "source": source}
        with operation(
            actor, "submission.made", reason=reason, security=security, details=details
        ) as event:
            return holding.hold(
                event,
                checked,
                title=title,
                based_on=watermark(),
                source=source,
                source_file=source_file,
            )


def _document(pk: int | None, rows: Sequence[Row]) -> SourceFile | None:
    if pk is None:
        if any(isinstance(row, ShareholdingRow) and not row.void for row in rows):
            raise Refused(_("Attach the document that discloses the holding."), field="document")
        return None
    if found := SourceFile.objects.defer("bytes").filter(pk=pk).first():
        return found
    raise Refused(_("There is no document %s.") % pk, field="document")


def _only(securities: Iterable[int]) -> int | None:
    found = {pk for pk in securities if pk > 0}
    return found.pop() if len(found) == 1 else None


def _waiting(submission: int) -> Submission:
    """Called inside a transaction, which then has the submission to itself."""
    lock(LOCK)
    found = Submission.objects.filter(pk=submission).first()
    if found is None:
        raise Refused(_("There is no submission %s.") % submission)
    if decision := Decision.objects.filter(submission=found).first():
        raise Conflict(
            _("This has already been %(outcome)s, by %(who)s.")
            % {"outcome": decision.get_outcome_display().lower(), "who": decision.event.actor_name}
        )
    return found


@transaction.atomic
def confirm(actor: Actor, *, submission: int, reason: str = "") -> Submission:
    """Record a submission as one batch, if it still stands against what has been recorded since."""
    require(actor, Role.ADMINISTRATOR)
    found = _waiting(submission)
    if actor.user is None or actor.user == found.event.user:
        raise NotAllowed(_("A second administrator must confirm this: nobody confirms their own."))
    rows = from_json(found.changes)
    holding.refuse_if_overtaken(rows, found.based_on)
    _refuse_if_gone_ex(
        rows,
        timezone.localdate(found.event.business_time, timezone.get_default_timezone()),
        actor.today,
    )
    with recording(
        actor,
        "submission.confirmed",
        reason=reason.strip() or found.event.reason,
        source_file=found.source_file,
        confirms=found,
        security=_only(found.securities),
        details={"submission": found.pk, "title": found.title},
    ) as batch:
        record_rows(batch, rows)
        Decision.objects.create(submission=found, outcome=Outcome.CONFIRMED, event=batch.event)
    return found


def _refuse_if_gone_ex(rows: Sequence[Row], submitted: date, today: date) -> None:
    """What was entered as a change to a future action must not become a correction unseen."""
    changed = [row.supersedes for row in rows if isinstance(row, ActionRow) and row.supersedes]
    if gone := Action.objects.filter(pk__in=changed, ex_date__gt=submitted, ex_date__lte=today):
        raise Conflict(
            _("The action went ex on %s, while this was waiting. Enter it again as a correction.")
            % gone[0].ex_date
        )


@transaction.atomic
def reject(actor: Actor, *, submission: int, reason: str) -> Submission:
    require(actor, Role.ADMINISTRATOR)
    found = _waiting(submission)
    if actor.user == found.event.user:
        raise NotAllowed(_("This is your own submission. Withdraw it instead."))
    if not reason.strip():
        raise Refused(_("Give a reason, so that its author knows what to put right."))
    return _end(actor, found, Outcome.REJECTED, reason)


@transaction.atomic
def withdraw(actor: Actor, *, submission: int, reason: str = "") -> Submission:
    require(actor, Role.ADMINISTRATOR)
    found = _waiting(submission)
    if actor.user != found.event.user:
        raise NotAllowed(_("Only its author can withdraw a submission. Reject it instead."))
    return _end(actor, found, Outcome.WITHDRAWN, reason)


def _end(actor: Actor, submission: Submission, outcome: Outcome, reason: str) -> Submission:
    with operation(
        actor,
        f"submission.{outcome.value}",
        reason=reason,
        security=_only(submission.securities),
        details={"submission": submission.pk, "title": submission.title},
    ) as event:
        Decision.objects.create(submission=submission, outcome=outcome, event=event)
    return submission

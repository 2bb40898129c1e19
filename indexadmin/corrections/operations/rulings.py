"""Showing the effect of corrected inputs, and ruling on it."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from django.db import transaction
from django.utils.translation import gettext as _

from indexadmin.accounts.roles import Role, has_role, require
from indexadmin.corrections import wording
from indexadmin.corrections.effects import effect_on
from indexadmin.corrections.models import Assessment, Effect, Ruling
from indexadmin.corrections.operations.values import correct_going_forward, restate
from indexadmin.corrections.recalculation import corrected_from
from indexadmin.errors import Conflict, NotAllowed, Refused, UserError
from indexadmin.indices import operations as indices
from indexadmin.indices.models import Index, StoredPosition
from indexadmin.indices.queries import calculated, watermarks_now
from indexadmin.language import in_both
from indexadmin.publications.operations import issue_files
from indexadmin.reviews.models import Announcement
from indexadmin.reviews.operations import publish_notice
from indexadmin.trail.actors import Actor
from indexadmin.trail.alerts import clear_alert, raise_alert
from indexadmin.trail.jobs import request_job
from indexadmin.trail.models import Job
from indexadmin.trail.operations import operation, require_reason


def _fed_by(index: Index) -> list[Index]:
    return list(Index.objects.calculated().filter(source=index))


@contextmanager
def _holding(index: Index) -> Iterator[None]:
    with ExitStack() as stack:
        for it in (index, *_fed_by(index)):
            stack.enter_context(indices.locked(it))
        yield


def _downstream(actor: Actor, index: Index) -> list[tuple[Index, Effect]]:
    """What restating an index would do to those that it feeds. It is tried, and rolled back."""
    fed, found = _fed_by(index), []
    if fed:
        with transaction.atomic():
            try:
                restate(actor, index=index, reason="Trial")
                for other in fed:
                    if (effect := effect_on(other)).days:
                        restate(actor, index=other, reason="Trial")
                        found.append((other, effect))
            except Refused:  # that index is then ruled on by itself
                pass
            transaction.set_rollback(True)
    return found


def _shown(assessment: Assessment) -> list[tuple[Index, Effect]]:
    return [(it.index, it.effect) for it in assessment.with_followers]


def assess(actor: Actor, *, index: Index) -> Assessment | None:
    """Work out what awaits a ruling, if anything does. An unchanged effect is not stored again."""
    require(actor, Role.ADMINISTRATOR)
    waiting = index.assessments.filter(pk__in=Assessment.objects.waiting())
    if corrected_from(index) is None and not waiting.exists():
        return None
    with _holding(index):
        last, effect = waiting.last(), effect_on(index)
        effects = [(index, effect), *(_downstream(actor, index) if effect.days else ())]
        if effects == _shown(last) if last else not effect.days:
            return last
        with operation(actor, "correction.assessed", index=index.code) as event:
            head = None
            for it, its in effects:
                first_day = its.days[0].day if its.days else None
                row = Assessment.objects.create(
                    index=it, parent=head, first_day=first_day, body=its.to_json(), event=event
                )
                head = head or row
        return head if effect.days else None


def assess_all(actor: Actor) -> list[Assessment]:
    """Each source before the indices that it feeds. One that fails holds up no other."""
    found = []
    for index in calculated():
        key = f"correction:{index.pk}"
        try:
            if assessment := assess(actor, index=index):
                found.append(assessment)
        except UserError as error:
            text = _("The effect of a correction on %(index)s cannot be worked out. %(why)s")
            message = text % {"index": index.code, "why": error}
            raise_alert(actor, key=key, message=message, index=index.code)
        else:
            clear_alert(actor, key=key)
    return found


def _refusal(actor: Actor, assessment: Assessment) -> UserError | None:
    if not has_role(actor, Role.ADMINISTRATOR):
        return NotAllowed(_("An administrator rules on a correction."))
    if Ruling.objects.filter(assessment=assessment).exists():
        return Conflict(_("This correction has been ruled on already."))
    waiting = Assessment.objects.waiting()
    if not waiting.filter(pk=assessment.pk).exists():
        return _changed()
    source = assessment.index.source
    if source and waiting.filter(index=source).exists():
        return Refused(_("Rule on its source, %s, first.") % source.code)
    authors = {user for it in assessment.with_followers for user in it.effect.entered_by}
    if actor.user is None and authors:
        return NotAllowed(_("A person entered this correction, so name its approver with --user."))
    if actor.user and actor.user.pk in authors:
        return NotAllowed(_("You entered this correction, so another administrator rules on it."))
    return None


def _changed() -> Conflict:
    return Conflict(_("The effect is no longer the one shown. Read the new one under Corrections."))


def why_cannot_rule(actor: Actor, assessment: Assessment) -> str:
    """Blank if they can."""
    return str(_refusal(actor, assessment) or "")


def _require_fit(actor: Actor, assessment: Assessment, choice: str, reason: str) -> None:
    if refusal := _refusal(actor, assessment):
        raise refusal
    if choice not in Ruling.Choice.values:
        raise Refused(_("The choice is one of: %s.") % ", ".join(Ruling.Choice.values))
    require_reason(reason)


def request_ruling(
    actor: Actor, *, assessment: Assessment, choice: str, reason: str, statement: str = ""
) -> Job:
    _require_fit(actor, assessment, choice, reason)
    terms = {"choice": choice, "reason": reason, "statement": statement}
    return request_job(
        actor,
        name="correction.rule",
        title=_("Correct %s") % assessment.index.code,
        arguments={"assessment": assessment.pk, **terms},
    )


def rule(
    actor: Actor, *, assessment: Assessment, choice: str, reason: str, statement: str = ""
) -> list[Ruling]:
    """Restate, or correct going forward, on exactly the effect that was shown: all or nothing.

    A restatement takes in the indices downstream. `statement` goes into the public notice.
    """
    restates = choice == Ruling.Choice.RESTATE
    with _holding(assessment.index):
        _require_fit(actor, assessment, choice, reason)
        reached = assessment.with_followers if restates else [assessment]
        rulings = [_apply(actor, it, choice, reason, statement) for it in reached]
    with suppress(UserError):  # the ruling stands, and the sweeps take up what fails here
        if assessment.index.files.exists():
            issue_files(actor)
        for index in _fed_by(assessment.index):
            assess(actor, index=index)
    return rulings


def _apply(
    actor: Actor, assessment: Assessment, choice: str, reason: str, statement: str
) -> Ruling:
    index, details = assessment.index, {"assessment": assessment.pk, "choice": choice}
    watermarks = watermarks_now(index)
    if effect_on(index, watermarks) != assessment.effect:
        raise _changed()
    with operation(
        actor, "correction.ruled", reason=reason, index=index.code, details=details
    ) as event:
        result: StoredPosition
        if choice == Ruling.Choice.RESTATE:
            result = restate(actor, index=index, reason=reason)[-1]
            kind = Announcement.Kind.RECALCULATION
        else:
            result = correct_going_forward(actor, index=index, reason=reason)
            kind = Announcement.Kind.NOTICE
        # Market data is not under the index's lock. Its changes are, and a ruling can add some.
        if result.watermarks._replace(changes=watermarks.changes) != watermarks:
            raise Conflict(_("More inputs arrived meanwhile, so nothing was changed. Try again."))
        if index.openings.filter(day__gt=result.day).exists():
            indices.record_opening(actor, index=index, is_open=False)
        (title, body), (title_el, body_el) = in_both(
            lambda: wording.notice(assessment, choice, statement)
        )
        told = publish_notice(
            actor,
            title=title,
            body=body,
            title_el=title_el,
            body_el=body_el,
            index=index,
            kind=kind,
        )
        return Ruling.objects.create(assessment=assessment, choice=choice, notice=told, event=event)


def correct(
    actor: Actor,
    *,
    choice: str,
    reason: str,
    statement: str = "",
    code: str = "",
    effect: int | None = None,
) -> Iterator[Ruling]:
    """Rule on all that waits, or on one index, or on the one effect whose number is given."""
    require_reason(reason)
    chosen = [it for it in calculated() if code.casefold() in ("", it.code.casefold())]
    if code and not chosen:
        raise Refused(_("There is no index %s.") % code)
    is_ruled = False
    for index in chosen:
        listed = Assessment.objects.waiting().filter(index=index).last()
        if (found := assess(actor, index=index)) and effect in (None, found.pk):
            if listed not in (None, found):
                raise _changed()
            yield from rule(
                actor, assessment=found, choice=choice, reason=reason, statement=statement
            )
            is_ruled = True
    if not is_ruled:
        if effect is not None:
            raise Conflict(_("Effect %s does not await a ruling. List them again.") % effect)
        raise Refused(_("No correction awaits a ruling."))

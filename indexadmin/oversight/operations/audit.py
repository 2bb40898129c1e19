"""The audit report: compiled from the record, signed by the auditor, answered by administrators."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from indexadmin.accounts.roles import Role, require
from indexadmin.errors import Conflict, Refused
from indexadmin.indices.models import Index
from indexadmin.indices.queries.legacy import gaps
from indexadmin.oversight.listings import Period
from indexadmin.oversight.models import Answer, Edition, Finding, Report, Signature, Verification
from indexadmin.oversight.operations.periods import require_period
from indexadmin.oversight.operations.verifying import verify
from indexadmin.oversight.queries import content_digest
from indexadmin.oversight.replay.results import Progress
from indexadmin.oversight.report import sections
from indexadmin.trail.actors import Actor
from indexadmin.trail.jobs import request_job
from indexadmin.trail.locks import lock
from indexadmin.trail.models import Job
from indexadmin.trail.operations import operation
from indexadmin.trail.saving import save_valid

_LOCK = "audit-reports"


def _require_unsigned(report: Report) -> None:
    if Signature.objects.filter(report=report).exists():
        raise Refused(_("This report is signed, and can no longer change."))


@contextmanager
def _drafting(report: Report) -> Iterator[None]:
    with transaction.atomic():
        lock(_LOCK)
        _require_unsigned(report)
        yield


def open_report(actor: Actor, *, first: date, last: date) -> Report:
    require(actor, Role.AUDITOR)
    require_period(actor, first, last)
    with operation(actor, "audit.opened", details={"first": first, "last": last}) as event:
        lock(_LOCK)
        if Report.objects.filter(first=first, last=last, index=None).exists():
            raise Conflict(_("There is a report on this period already."))
        return Report.objects.create(first=first, last=last, event=event)


def open_run_report(actor: Actor, *, index: Index) -> Report:
    """On every day compared so far. An unsigned one on just those days is taken up again."""
    require(actor, Role.AUDITOR)
    if not (compared := gaps(index)):
        raise Refused(_("No close of %s has been compared with another calculator's.") % index.code)
    period = {"first": index.first_day, "last": compared[-1].day}
    with transaction.atomic():
        lock(_LOCK)
        if report := Report.objects.filter(index=index, **period).first():
            _require_unsigned(report)
            return report
        with operation(actor, "audit.opened", index=index.code, details=period) as event:
            return Report.objects.create(index=index, event=event, **period)


def request_compilation(actor: Actor, *, report: Report) -> Job:
    require(actor, Role.AUDITOR)
    _require_unsigned(report)
    title = _("Compile the audit report")
    return request_job(actor, name="audit.compile", title=title, arguments={"report": report.pk})


def compile_report(
    actor: Actor,
    *,
    report: Report,
    verification: Verification | None = None,
    progress: Progress = lambda *_: None,
) -> Edition:
    """Verify the whole record, unless that has just been done, and set down the period."""
    require(actor, Role.AUDITOR)
    _require_unsigned(report)
    verification = verification or verify(actor, progress=progress)
    content = sections(Period(report.first, report.last), report.index)
    details = {"report": report.pk}
    with _drafting(report), operation(actor, "audit.compiled", details=details) as event:
        return Edition.objects.create(
            report=report, verification=verification, sections=content, event=event
        )


def record_finding(
    actor: Actor, *, report: Report, severity: str, title: str, text: str
) -> Finding:
    require(actor, Role.AUDITOR)
    finding = Finding(report=report, severity=severity, title=title.strip(), text=text.strip())
    with _drafting(report), operation(actor, "audit.finding_recorded", reason=title):
        save_valid(finding)
    return finding


def edit_finding(actor: Actor, *, finding: Finding, **fields: Any) -> Finding:
    """`fields` are any of severity, title, text and is_withdrawn."""
    require(actor, Role.AUDITOR)
    with _drafting(finding.report), operation(actor, "audit.finding_edited", reason=finding.title):
        finding.refresh_from_db()
        for name in ("severity", "title", "text", "is_withdrawn"):
            setattr(finding, name, fields.get(name, getattr(finding, name)))
        save_valid(finding)
    return finding


def answer_finding(actor: Actor, *, finding: Finding, text: str) -> Answer:
    require(actor, Role.ADMINISTRATOR)
    if not text.strip():
        raise Refused(_("An answer cannot be blank."))
    if finding.is_withdrawn:
        raise Refused(_("The auditor has withdrawn this finding."))
    with operation(actor, "audit.finding_answered", details={"finding": finding.pk}) as event:
        return Answer.objects.create(finding=finding, text=text.strip(), event=event)


def sign_report(actor: Actor, *, report: Report, opinion: str, seen: str) -> Signature:
    """Freeze the report. `seen` is the `content_digest` of what the auditor read."""
    require(actor, Role.AUDITOR)
    if not opinion.strip():
        raise Refused(_("Give your opinion."))
    with _drafting(report):
        if (edition := report.edition) is None:
            raise Refused(_("Compile the report first."))
        if seen != content_digest(edition):
            raise Conflict(_("The report has changed since you opened it. Read it again."))
        if not edition.verification.passed and not report.findings.filter(is_withdrawn=False):
            raise Refused(_("The record failed verification, so record a finding first."))
        with operation(actor, "audit.signed", details={"report": report.pk}) as event:
            return Signature.objects.create(
                report=report,
                edition=edition,
                signed_by=actor.name,
                opinion=opinion.strip(),
                digest=seen,
                event=event,
            )

"""The audit report, its findings and their answers."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from indexadmin.accounts.audience import ADMINISTRATOR, AUDITOR, BACK_OFFICE
from indexadmin.accounts.roles import has_role
from indexadmin.indices.models import Close, Index
from indexadmin.oversight import operations
from indexadmin.oversight.models import Finding, Report
from indexadmin.oversight.queries import content_digest, current_findings, last_half_year
from indexadmin.oversight.report import report_pdf
from indexadmin.publications.pdf import CONTENT_TYPE
from indexadmin.trail.actors import Actor
from indexadmin.web import formats
from indexadmin.web.access import Request, access
from indexadmin.web.forms import errors_as_messages, errors_on, field_of, form_page, posted
from indexadmin.web.oversight.forms import PeriodForm, TextField
from indexadmin.web.tables import Column, Table, download
from indexadmin.web.tags import tag
from indexadmin.web.tasks import Task


class FindingForm(forms.Form):
    title = field_of(Finding, "title")
    severity = field_of(Finding, "severity")
    text = field_of(Finding, "text")


class EditFindingForm(FindingForm):
    is_withdrawn = forms.BooleanField(label=_("Withdraw this finding"), required=False)


class AnswerForm(forms.Form):
    text = TextField(label=_("Answer"), help_text=_("It is printed with the report, for good."))


class SignForm(forms.Form):
    opinion = TextField(label=_("Your opinion"))
    seen = forms.CharField(widget=forms.HiddenInput)


def _period(it: Any) -> str:
    return _("%(first)s to %(last)s") % {
        "first": formats.day(it.first),
        "last": formats.day(it.last),
    }


def audit_tasks(actor: Actor) -> Iterator[Task]:
    if has_role(actor, AUDITOR):
        for it in Report.objects.filter(signature=None).exclude(index__is_discarded=True):
            yield Task(_("Finish the audit report"), it.get_absolute_url(), _period(it))
        due = last_half_year(actor.today)
        is_begun = Report.objects.filter(last__gte=due.last, index=None).exists()
        if (
            not is_begun
            and Close.objects.filter(due.holds("day"), index__is_launched=True).exists()
        ):
            yield Task(_("Audit the last half-year"), reverse("oversight:reports"), _period(due))
    if has_role(actor, ADMINISTRATOR):
        for finding in Finding.objects.filter(is_withdrawn=False, answers=None):
            url = reverse("oversight:answer", args=[finding.pk])
            yield Task(_("Answer an audit finding"), url, finding.title)


def _state(it: Report) -> str:
    return tag("signed", _("Signed")) if it.is_signed else tag("open", _("Draft"))


@access(BACK_OFFICE, post=AUDITOR)
def report_list(request: Request) -> HttpResponse:
    form = PeriodForm(*posted(request), initial=last_half_year(request.actor.today)._asdict())
    if form.is_valid():
        with errors_on(form):
            opened = operations.open_report(request.actor, **form.cleaned_data)
            return redirect(operations.request_compilation(request.actor, report=opened))
    columns = [
        Column("last", _("Period"), value=_period, link=Report.get_absolute_url),
        Column("title", _("Subject"), sort=False),
        Column("is_signed", _("State"), cell=_state),
        Column(
            "count", _("Findings"), formats.number, value=lambda it: current_findings(it).count()
        ),
        Column("event__actor_name", _("Opened by"), wide=True),
    ]
    table = Table(
        request,
        Report.objects.select_related("signature", "event__user", "index"),
        columns,
        name="audit-reports",
        caption=_("Audit reports"),
        sort="-last",
        empty=_("The auditor has not opened a report yet."),
    )
    return table.respond("oversight/reports.html", title=_("Audit reports"), form=form)


@access(BACK_OFFICE)
def report(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(Report, pk=pk)
    edition = found.edition
    context = {
        "title": found.title,
        "caption": _period(found),
        "report": found,
        "edition": edition,
        "seen": edition and content_digest(edition),
        "findings": current_findings(found),
        "can_edit": has_role(request.actor, AUDITOR) and not found.is_signed,
    }
    return render(request, "oversight/report.html", context)


@access(BACK_OFFICE)
def pdf(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(Report, pk=pk)
    if (edition := found.edition) is None:
        raise Http404
    subject = f"{found.index.code}-parallel-run" if found.index else "audit-report"
    name = f"{subject}-{found.first}-to-{found.last}.pdf"
    return download(report_pdf(edition), name, CONTENT_TYPE)


@access(post=AUDITOR)
def open_run_report(request: Request, code: str) -> HttpResponse:
    index = get_object_or_404(Index, code=code)
    with errors_as_messages(request):
        opened = operations.open_run_report(request.actor, index=index)
        return redirect(operations.request_compilation(request.actor, report=opened))
    return redirect("indices:comparison", code)


@access(post=AUDITOR)
def compile_again(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(Report, pk=pk)
    with errors_as_messages(request):
        return redirect(operations.request_compilation(request.actor, report=found))
    return redirect(found)


@access(AUDITOR, post=AUDITOR)
def sign(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(Report, pk=pk)
    if "seen" not in request.GET and request.method != "POST":  # the report is read first
        return redirect(found)
    return form_page(
        request,
        SignForm(*posted(request), initial={"seen": request.GET.get("seen")}),
        lambda data: operations.sign_report(request.actor, report=found, **data),
        title=_("Sign the audit report"),
        caption=_period(found),
        warning=_("Once it is signed, neither its content nor its findings can change."),
        button=_("Sign the report"),
        done=_("The report is signed."),
        then=found.get_absolute_url(),
    )


@access(AUDITOR, post=AUDITOR)
def add_finding(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(Report, pk=pk)
    return form_page(
        request,
        FindingForm(*posted(request)),
        lambda data: operations.record_finding(request.actor, report=found, **data),
        title=_("Record a finding"),
        caption=_period(found),
        button=_("Record the finding"),
        done=_("The finding is recorded."),
        then=found.get_absolute_url(),
    )


@access(AUDITOR, post=AUDITOR)
def edit_finding(request: Request, pk: int) -> HttpResponse:
    finding = get_object_or_404(Finding, pk=pk)
    return form_page(
        request,
        EditFindingForm(*posted(request), initial=vars(finding)),
        lambda data: operations.edit_finding(request.actor, finding=finding, **data),
        title=_("Edit a finding"),
        caption=_period(finding.report),
        button=_("Save"),
        done=_("Saved."),
        then=finding.report.get_absolute_url(),
    )


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def answer(request: Request, pk: int) -> HttpResponse:
    finding = get_object_or_404(Finding, pk=pk)
    return form_page(
        request,
        AnswerForm(*posted(request)),
        lambda data: operations.answer_finding(request.actor, finding=finding, **data),
        title=finding.title,
        caption=_("Answer an audit finding"),
        lead=finding.text,
        button=_("Record the answer"),
        done=_("Your answer is recorded."),
        then=finding.report.get_absolute_url(),
    )

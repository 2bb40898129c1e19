"""One upload, from its columns to its result."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from indexadmin.accounts.audience import ADMINISTRATOR, BACK_OFFICE
from indexadmin.accounts.roles import Role, has_role
from indexadmin.tables.options import Options
from indexadmin.transfer.flags import SPELLINGS
from indexadmin.transfer.folders import FOLDER
from indexadmin.transfer.models import Upload
from indexadmin.transfer.report import Report
from indexadmin.transfer.uploads import operations
from indexadmin.transfer.uploads.outline import Outline
from indexadmin.transfer.uploads.withdrawing import withdrawal_of
from indexadmin.web.access import Request, access
from indexadmin.web.forms import errors_as_messages, errors_on, posted
from indexadmin.web.transfer import forms

State = Upload.State

_ANSWERS = (*SPELLINGS, "ignore", "time_zone", "date_columns", "cancelled", "rates", "ratios")


@access(BACK_OFFICE, post=ADMINISTRATOR)
def detail(request: Request, pk: int) -> HttpResponse:
    """Whichever step the upload has reached. A post is for the step that its form names."""
    upload = get_object_or_404(Upload, pk=pk)
    if upload.is_busy and upload.job:
        return redirect(upload.job)
    if request.method == "POST" and request.POST.get("step") != upload.state:
        messages.error(request, _("The upload has moved on since that page was opened."))
        return redirect(upload)
    options = Options.of(upload.options)
    report = Report.from_json(upload.report or {})
    outline = Outline.from_json(upload.outline or {})
    at_columns = upload.state == State.COLUMNS
    if at_columns:
        report.questions, report.problems = outline.questions, outline.problems
    context: dict[str, Any] = {
        "upload": upload,
        "title": upload.name,
        "caption": forms.KIND_TITLES[upload.kind],
        "report": report,
        "outline": outline,
        "is_folder": upload.kind == FOLDER,
        "may_edit": not upload.is_closed and has_role(request.actor, Role.ADMINISTRATOR),
        "may_withdraw": has_role(request.actor, Role.ADMINISTRATOR),
    }
    context["withdrawal"], context["withdrawn_by"] = withdrawal_of(upload)
    actor, data = request.actor, posted(request)[0]
    if not context["may_edit"]:
        return render(request, "transfer/report.html", context)

    if report.questions:
        questions = context["form"] = forms.QuestionsForm(data, questions=report.questions)
        if questions.is_valid():
            with errors_on(questions):
                onward = operations.reopen if at_columns else operations.check
                return redirect(onward(actor, upload=upload, options=questions.answered(options)))
        return render(request, "transfer/questions.html", context)
    if at_columns and outline.headings:
        columns = forms.ColumnsForm(data, kind=upload.kind, outline=outline, options=options)
        if columns.is_valid():
            with errors_on(columns):
                return redirect(operations.check(actor, upload=upload, options=columns.chosen()))
        context |= {
            "form": columns,
            "main": columns.pairs(main=True),
            "others": columns.pairs(main=False),
            "header_form": forms.HeaderRowForm(initial={"header_row": outline.header_row}),
        }
        return render(request, "transfer/columns.html", context)
    if upload.state == State.READY:
        commit = context["form"] = forms.CommitForm(
            data, initial={"version": upload.history_version}
        )
        if upload.kind == FOLDER:
            del commit.fields["save_as"]
        if commit.is_valid():
            with errors_as_messages(request):
                operations.commit(actor, upload=upload, **commit.cleaned_data)
            return redirect(upload)
    return render(request, "transfer/report.html", context)


@access(post=ADMINISTRATOR)
def reopen(request: Request, pk: int) -> HttpResponse:
    upload = get_object_or_404(Upload, pk=pk)
    given = upload.options
    if "header_row" in request.POST:
        form = forms.HeaderRowForm(request.POST)
        if not form.is_valid():
            messages.error(request, _("The row of headings must be a number from 0 to 100."))
            return redirect(upload)
        given = given | form.cleaned_data | {"columns": {}, "where": {}}
    # Answers are asked for again, so that a wrong one can be put right.
    given = {name: value for name, value in given.items() if name not in _ANSWERS}
    with errors_as_messages(request):
        operations.reopen(request.actor, upload=upload, options=Options.of(given))
    return redirect(upload)


@access(post=ADMINISTRATOR)
def check_again(request: Request, pk: int) -> HttpResponse:
    upload = get_object_or_404(Upload, pk=pk)
    skip = {"skip_unknown": True} if "skip_unknown" in request.POST else {}
    with errors_as_messages(request):
        operations.check(request.actor, upload=upload, options=Options.of(upload.options | skip))
    return redirect(upload)


@access(post=ADMINISTRATOR)
def discard(request: Request, pk: int) -> HttpResponse:
    upload = get_object_or_404(Upload, pk=pk)
    with errors_as_messages(request):
        operations.discard(request.actor, upload=upload)
        messages.success(request, _("%s was discarded. Nothing of it was loaded.") % upload)
    return redirect("transfer:list")

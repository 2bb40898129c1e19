"""Entering a change: a form, then what it would do, then a submission."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from indexadmin.accounts.audience import ADMINISTRATOR
from indexadmin.errors import Conflict
from indexadmin.indices.impact import impact
from indexadmin.securities.models import Revision
from indexadmin.securities.operations import rehearse
from indexadmin.securities.queries import Directory
from indexadmin.securities.queries.descriptions import codes_of, value_text, what
from indexadmin.securities.rows import KINDS, Row
from indexadmin.web.access import Request, access
from indexadmin.web.forms import errors_on, posted
from indexadmin.web.securities.forms import ROW_FORMS, CancelForm, EntryForm


def entry_page(
    request: Request, form: EntryForm, *, template: str = "securities/entry.html", **context: Any
) -> HttpResponse:
    step = request.POST.get("step")
    if step != "change" and form.is_valid():
        with errors_on(form):
            given = form.cleaned_data
            terms = {
                "rows": list(form.rows()),
                "based_on": given["based_on"],
                "correction": given.get("correction", False),
            }
            if step == "submit":
                made = form.submit(request.actor, **terms)
                messages.success(request, _("Submitted. A second administrator must confirm it."))
                return redirect("securities:submission", made.pk)
            context["impact"] = impact(rehearse(request.actor, **terms), request.actor.now)
            context["answers"] = [
                (name, value) for name in form.fields if (value := form.data.get(name, "").strip())
            ]
            return render(request, "securities/check.html", {"form": form, **context})
    return render(request, template, {"form": form, "button": _("Check its effect"), **context})


def current_revision(kind: str, pk: int) -> Any:
    revisions = KINDS[kind].model.objects
    revision: Revision = get_object_or_404(revisions.all(), pk=pk)
    if not revisions.current().filter(pk=pk).exists():
        raise Conflict(_("This has been changed or cancelled since. Open it again from its list."))
    return revision


def way_back(row: Row) -> str:
    if row.securities:
        return reverse("securities:detail", args=row.securities[:1])
    return reverse(f"securities:{row.name}s")


def summary(row: Row) -> str:
    codes = codes_of([row])
    names = [codes[pk] for pk in row.securities[:1]]
    return " · ".join([*names, what(row), str(row.effective), value_text(row, codes)])


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def add(request: Request, kind: str) -> HttpResponse:
    initial: dict[str, Any] = {
        name: request.GET.get(name) for name in ("kind", "index", "security")
    }
    # A link names its security by id, or else by code.
    if (named := initial["security"]) and not named.isdecimal():
        matches = Directory().matches(named)
        initial["security"] = matches[0].pk if len(matches) == 1 else None
    form = ROW_FORMS[kind](*posted(request), initial=initial, today=request.actor.today)
    return entry_page(request, form, title=form.titles[0], cancel=reverse(f"securities:{kind}s"))


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def edit(request: Request, kind: str, pk: int) -> HttpResponse:
    revision = current_revision(kind, pk)
    form = ROW_FORMS[kind](*posted(request), revision=revision, today=request.actor.today)
    row = KINDS[kind].of(revision)
    return entry_page(request, form, title=form.titles[1], lead=summary(row), cancel=way_back(row))


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def cancel(request: Request, kind: str, pk: int) -> HttpResponse:
    row = KINDS[kind].of(current_revision(kind, pk))
    form = CancelForm(*posted(request), row=row)
    title = _("Take a value off the record")
    return entry_page(request, form, title=title, lead=summary(row), cancel=way_back(row))

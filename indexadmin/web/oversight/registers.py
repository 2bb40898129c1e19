"""The registers of exceptions, conflicts of interest and complaints."""

from collections.abc import Callable, Iterator
from datetime import date
from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext_lazy as _

from indexadmin.accounts.audience import ADMINISTRATOR, BACK_OFFICE, STAFF
from indexadmin.accounts.models import User
from indexadmin.accounts.roles import has_role
from indexadmin.oversight import listings, operations
from indexadmin.oversight.listings import Listing, Period
from indexadmin.oversight.listings.listing import Row
from indexadmin.oversight.models import Complaint, Interest
from indexadmin.oversight.queries import visible_conflicts, visible_interests
from indexadmin.trail.actors import Actor
from indexadmin.web import formats
from indexadmin.web.access import Request, access
from indexadmin.web.forms import DateField, ReasonField, field_of, form_page, posted
from indexadmin.web.oversight.forms import IndexField, TextField
from indexadmin.web.tables import Column, Table
from indexadmin.web.tasks import Task


class PeriodFilters(forms.Form):
    first = DateField(label=_("From"), required=False)
    last = DateField(label=_("To"), required=False)


class InterestForm(forms.Form):
    user = forms.ModelChoiceField(User.objects.filter(is_active=True), label=_("Person"))
    nature = field_of(Interest, "nature", help_text=_("Such as a holding or a directorship."))
    handling = field_of(Interest, "handling")
    starts_on = DateField(label=_("First day"))


class EndForm(forms.Form):
    ends_on = DateField(label=_("Last day"))
    reason = ReasonField()


class ComplaintForm(forms.Form):
    received_on = DateField(label=_("Received on"))
    complainant = field_of(Complaint, "complainant", label=_("From"))
    index = IndexField(required=False, empty_label=_("None in particular"))
    text = field_of(Complaint, "text")
    document = forms.FileField(label=_("The complainant's document"), required=False)


class OutcomeForm(forms.Form):
    outcome = TextField(
        label=_("Outcome"), help_text=_("What was found, and what the complainant was told.")
    )
    document = forms.FileField(label=_("The reply, or other documents as a zip"), required=False)


def _register(
    request: Request,
    listing: Listing,
    action: Callable[[Row], Any],
    read: Callable[[Period], list[Row]] | None = None,
) -> HttpResponse:
    filters = PeriodFilters(request.GET)
    asked = filters.cleaned_data if filters.is_valid() else {}
    period = Period(asked.get("first") or date.min, asked.get("last") or date.max)
    columns = [Column(key, label) for key, label in listing.columns.items()]
    table = Table(
        request,
        (read or listing.rows)(period),
        [*columns, Column("actions", "", cell=action, in_export=False)],
        name=listing.key,
        caption=listing.title,
        sort=f"-{columns[0].key}",
        search=list(listing.columns),
        filters=filters,
        empty=_("Nothing has been recorded."),
    )
    context = {"title": listing.title, "lead": listing.note, "key": listing.key}
    return table.respond("oversight/register.html", **context)


def _link(name: str, pk: int, label: Any) -> str:
    return format_html('<a href="{}">{}</a>', reverse(name, args=[pk]), label)


@access(BACK_OFFICE)
def exceptions(request: Request) -> HttpResponse:
    return _register(
        request, listings.EXCEPTIONS, lambda row: _link("trail:event", row["event"], _("Trail"))
    )


@access(STAFF)
def conflicts(request: Request) -> HttpResponse:
    actor = request.actor
    is_administrator = has_role(actor, ADMINISTRATOR)

    def action(row: Row) -> str:
        can_end = is_administrator or row["user"] == request.user.pk
        if can_end and "declaration" in row and not row["until"]:
            return _link("oversight:end_interest", row["declaration"], _("End"))
        return ""

    return _register(request, listings.CONFLICTS, action, lambda it: visible_conflicts(actor, it))


@access(STAFF, post=STAFF)
def declare(request: Request) -> HttpResponse:
    actor = request.actor
    form = InterestForm(*posted(request), initial={"user": actor.user, "starts_on": actor.today})
    if not has_role(actor, ADMINISTRATOR):
        del form.fields["user"]
    return form_page(
        request,
        form,
        lambda data: operations.declare_interest(actor, **data),
        title=_("Declare an interest"),
        lead=_("Administrators and the auditor can read it."),
        button=_("Declare"),
        done=_("The interest is on the register."),
        then=reverse("oversight:conflicts"),
    )


@access(STAFF, post=STAFF)
def end_interest(request: Request, pk: int) -> HttpResponse:
    interest = get_object_or_404(visible_interests(request.actor), pk=pk)
    return form_page(
        request,
        EndForm(*posted(request), initial={"ends_on": request.actor.today}),
        lambda data: operations.end_interest(request.actor, interest=interest, **data),
        title=_("End an interest"),
        caption=str(interest.user),
        lead=interest.nature,
        button=_("End the interest"),
        done=_("The interest has ended, and stays on the register."),
        then=reverse("oversight:conflicts"),
    )


@access(BACK_OFFICE)
def complaints(request: Request) -> HttpResponse:
    is_administrator = has_role(request.actor, ADMINISTRATOR)

    def action(row: Row) -> str:
        links = [_link("trail:source_file", *document) for document in row["documents"]]
        if is_administrator and not row["closed_on"]:
            links.append(_link("oversight:complaint", row["complaint"], _("Close")))
        return format_html_join("", "<div>{}</div>", zip(links))

    return _register(request, listings.COMPLAINTS, action)


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def add_complaint(request: Request) -> HttpResponse:
    return form_page(
        request,
        ComplaintForm(*posted(request), initial={"received_on": request.actor.today}),
        lambda data: operations.record_complaint(request.actor, **data),
        title=_("Record a complaint"),
        button=_("Record the complaint"),
        done=_("The complaint is on the register."),
        then=reverse("oversight:complaints"),
    )


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def close_complaint(request: Request, pk: int) -> HttpResponse:
    complaint = get_object_or_404(Complaint, pk=pk)
    return form_page(
        request,
        OutcomeForm(*posted(request)),
        lambda data: operations.close_complaint(request.actor, complaint=complaint, **data),
        title=_("Close a complaint"),
        caption=f"{complaint.complainant}, {formats.day(complaint.received_on)}",
        lead=complaint.text,
        button=_("Close the complaint"),
        done=_("The complaint is closed."),
        then=reverse("oversight:complaints"),
    )


def open_complaints(actor: Actor) -> Iterator[Task]:
    if has_role(actor, ADMINISTRATOR):
        for it in Complaint.objects.filter(closed_on=None):
            detail = f"{it.complainant}, {formats.day(it.received_on)}"
            yield Task(_("Answer a complaint"), it.get_absolute_url(), detail)

from collections.abc import Iterator

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _

from indexadmin.accounts import queries
from indexadmin.accounts.audience import ADMINISTRATOR, STAFF
from indexadmin.accounts.models import Committee, Seat
from indexadmin.accounts.operations import committees
from indexadmin.accounts.roles import has_role
from indexadmin.trail.actors import Actor
from indexadmin.web import formats
from indexadmin.web.access import Request, access
from indexadmin.web.accounts import forms
from indexadmin.web.forms import ReasonForm, form_page, posted
from indexadmin.web.tables import Column, Table
from indexadmin.web.tasks import Task


@access(STAFF)
def committee_list(request: Request) -> HttpResponse:
    today = request.actor.today
    columns = [
        Column("name", _("Committee"), link=Committee.get_absolute_url),
        Column("members", _("Members"), formats.number, lambda c: len(queries.seats(c, on=today))),
        Column("quorum", _("Quorum"), formats.number),
        Column("majority", _("Approvals must exceed (%)"), formats.exact, wide=True),
    ]
    empty = _("There is no committee yet. An index needs one to approve its reviews.")
    rows = queries.committees_for(request.actor)
    table = Table(request, rows, columns, name="committees", caption=_("Committees"), empty=empty)
    return table.respond("accounts/committees.html")


@access(STAFF)
def committee_detail(request: Request, code: str) -> HttpResponse:
    committee = get_object_or_404(queries.committees_for(request.actor), code=code)
    today = request.actor.today
    sitting = list(queries.seats(committee, on=today))
    every = committee.seats.select_related("user").order_by("-starts_on")
    context = {
        "title": committee.name,
        "committee": committee,
        "today": today,
        "sitting": sitting,
        "others": [seat for seat in every if seat not in sitting],
    }
    return render(request, "accounts/committee.html", context)


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def add_committee(request: Request) -> HttpResponse:
    return form_page(
        request,
        forms.NewCommitteeForm(*posted(request)),
        lambda data: committees.create_committee(request.actor, **data),
        title=_("Add a committee"),
        button=_("Add the committee"),
        done=_("The committee is added. Now give it its members."),
        cancel=reverse("accounts:committees"),
    )


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def edit_committee(request: Request, code: str) -> HttpResponse:
    committee = get_object_or_404(Committee, code=code)
    initial = {**vars(committee), "version": committee.history_version}
    return form_page(
        request,
        forms.EditCommitteeForm(*posted(request), initial=initial),
        lambda data: committees.change_committee(request.actor, committee=committee, **data),
        caption=committee.name,
        title=_("Change the name and voting rules"),
        button=_("Save"),
        done=_("The changes are saved."),
        then=committee.get_absolute_url(),
    )


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def add_seat(request: Request, code: str) -> HttpResponse:
    committee = get_object_or_404(Committee, code=code)
    return form_page(
        request,
        forms.SeatForm(*posted(request), initial={"starts_on": request.actor.today}),
        lambda data: committees.add_seats(
            request.actor, committee=committee, users=data.pop("user"), **data
        ),
        caption=committee.name,
        title=_("Add members"),
        lead=_("From their first day they can see and vote on this committee's proposals."),
        button=_("Add to the committee"),
        done=_("The committee's members are brought up to date."),
        then=committee.get_absolute_url(),
    )


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def end_seat(request: Request, pk: int) -> HttpResponse:
    seat = get_object_or_404(Seat, pk=pk)
    today = request.actor.today
    begun = seat.starts_on <= today
    form_class = forms.EndSeatForm if begun else ReasonForm
    operation = committees.end_seat if begun else committees.withdraw_seat
    return form_page(
        request,
        form_class(*posted(request), initial={"ends_on": seat.ends_on or today}),
        lambda data: operation(request.actor, seat=seat, **data),
        caption=str(seat),
        title=_("Set the last day") if begun else _("Withdraw this seat"),
        button=_("Save") if begun else _("Withdraw the seat"),
        done=_("The seat is changed.") if begun else _("The seat is withdrawn."),
        then=seat.committee.get_absolute_url(),
    )


def short_of_quorum(actor: Actor) -> Iterator[Task]:
    if not has_role(actor, ADMINISTRATOR):
        return
    for committee in Committee.objects.all():
        sitting = queries.seats(committee, on=actor.today).count()
        if sitting < committee.quorum:
            yield Task(
                _("Add members to the %s") % committee.name,
                committee.get_absolute_url(),
                _("It has %(sitting)d and its quorum is %(quorum)d, so it cannot decide anything.")
                % {"sitting": sitting, "quorum": committee.quorum},
            )

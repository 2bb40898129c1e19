"""Meetings: the agenda, the papers, and arranging them."""

from typing import Any

from django.db import transaction
from django.db.models import Count
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from indexadmin.accounts.audience import ADMINISTRATOR, STAFF
from indexadmin.accounts.queries import seats
from indexadmin.publications import meetings as papers
from indexadmin.publications import pdf
from indexadmin.reviews import operations
from indexadmin.reviews.queries import visible_meetings
from indexadmin.reviews.queries.agenda import agenda
from indexadmin.web import formats
from indexadmin.web.access import Request, access
from indexadmin.web.forms import form_page, posted
from indexadmin.web.reviews.drafting import about
from indexadmin.web.reviews.finding import find_meeting, find_proposal, meeting_url
from indexadmin.web.reviews.forms import AgendaForm, MeetingForm, ScheduleForm
from indexadmin.web.reviews.voting import votable
from indexadmin.web.tables import Column, Table, download
from indexadmin.web.tags import tag


@access(STAFF)
def meeting_list(request: Request) -> HttpResponse:
    today = request.actor.today

    def when(meeting: Any) -> str:
        if meeting.day < today:
            return tag("past", _("Held"))
        return tag("open", _("Today") if meeting.day == today else _("Coming"))

    items = Count("proposals", distinct=True) + Count("confirmations", distinct=True)
    columns = [
        Column("day", _("Date"), formats.day, link=meeting_url),
        Column("committee__name", _("Committee")),
        Column("chair", _("Chair"), value=lambda it: str(it.chair), sort="chair__name", wide=True),
        Column("items", _("Items"), formats.number, wide=True),
        Column("pk", _("State"), cell=when, in_export=False),
    ]
    table = Table(
        request,
        visible_meetings(request.actor).annotate(items=items),
        columns,
        name="meetings",
        caption=_("Meetings"),
        sort="-day",
        empty=_("No meeting has been scheduled."),
    )
    return table.respond("reviews/meetings.html")


@access(STAFF)
def meeting_detail(request: Request, pk: int) -> HttpResponse:
    meeting = find_meeting(request, pk)
    mine = votable(request, meeting)
    items = [
        {
            "item": item,
            "awaits_me": item.proposal in mine and not (item.resolution or item.is_superseded),
            "my_vote": next((it for it in item.votes if it.user == request.user), None),
        }
        for item in agenda(meeting)
    ]
    context = {
        "meeting": meeting,
        "items": items,
        "mine": mine,
        "seats": seats(meeting.committee, on=meeting.day),
    }
    return render(request, "reviews/meeting.html", context)


@access(STAFF)
def paper(request: Request, pk: int, name: str) -> HttpResponse:
    meeting = find_meeting(request, pk)
    content = papers.PAPERS[name](meeting)
    return download(content, papers.filename(meeting, name), pdf.CONTENT_TYPE)


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def schedule(request: Request) -> HttpResponse:
    return form_page(
        request,
        ScheduleForm(*posted(request), initial={"committee": request.GET.get("committee")}),
        lambda data: meeting_url(operations.schedule_meeting(request.actor, **data)),
        title=_("Schedule a meeting"),
        lead=_("What awaits the committee's approval goes on the agenda. The date is public."),
        button=_("Schedule the meeting"),
        done=_("The meeting is scheduled."),
        cancel=reverse("reviews:meetings"),
    )


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def edit(request: Request, pk: int) -> HttpResponse:
    meeting = find_meeting(request, pk)
    return form_page(
        request,
        MeetingForm(*posted(request), meeting=meeting),
        lambda data: operations.edit_meeting(request.actor, meeting=meeting, **data),
        title=_("Edit the meeting and its minutes"),
        caption=meeting.committee.name,
        button=_("Save"),
        done=_("The meeting is saved."),
        then=meeting_url(meeting),
    )


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def put_on_agenda(request: Request, pk: int) -> HttpResponse:
    proposal, actor = find_proposal(request, pk), request.actor
    if (committee := proposal.index.committee) is None:
        return redirect("indices:edit", proposal.index.code)

    @transaction.atomic
    def save(data: dict[str, Any]) -> None:
        meeting = data.get("meeting") or operations.schedule_meeting(
            actor, committee=committee, day=data["day"]
        )
        operations.put_on_agenda(actor, meeting=meeting, proposal=proposal)

    return form_page(
        request,
        AgendaForm(*posted(request), meetings=committee.meetings.filter(day__gte=actor.today)),
        save,
        title=_("Put it on an agenda"),
        lead=committee.name,
        button=_("Put it on the agenda"),
        done=_("It is on the agenda."),
        **about(proposal),
    )

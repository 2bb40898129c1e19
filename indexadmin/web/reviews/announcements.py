"""Announcing a proposal, publishing a notice, and amending either. Each is previewed first."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext as _

from indexadmin.accounts.audience import ADMINISTRATOR, BACK_OFFICE
from indexadmin.language import in_both
from indexadmin.reviews import operations
from indexadmin.reviews.allowed import Step
from indexadmin.reviews.models import Announcement
from indexadmin.reviews.wording import draft_announcement
from indexadmin.web import formats
from indexadmin.web.access import Request, access
from indexadmin.web.forms import posted
from indexadmin.web.reviews.checking import checked_form_page
from indexadmin.web.reviews.drafting import about
from indexadmin.web.reviews.finding import find_proposal
from indexadmin.web.reviews.forms import AmendForm, AnnounceForm, NoticeForm
from indexadmin.web.tables import Column, Table
from indexadmin.web.tags import tag

_CHECK = "reviews/check_announcement.html"


def _preview(data: dict[str, Any], **fixed: Any) -> dict[str, Any]:
    return {"title": _("Check the announcement"), "button": _("Publish"), "told": data | fixed}


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def announce(request: Request, pk: int) -> HttpResponse:
    proposal = find_proposal(request, pk, Step.ANNOUNCE)
    wording, greek = in_both(lambda: draft_announcement(proposal))
    shortfall = operations.notice_shortfall(proposal, request.actor.today)
    initial = {"number": proposal.version.number, "title": wording.title, "body": wording.body}
    initial |= {"title_el": greek.title, "body_el": greek.body}
    return checked_form_page(
        request,
        AnnounceForm(*posted(request), initial=initial, is_short=bool(shortfall)),
        lambda data: operations.announce(request.actor, proposal=proposal, **data),
        check=lambda data: _preview(
            data, changes=wording.changes, effective=proposal.effective_date
        ),
        check_template=_CHECK,
        title=_("Announce"),
        lead=_("You can edit the wording. The changes and their date are added as approved."),
        warning=shortfall,
        button=_("Preview"),
        done=_("The announcement is public."),
        **about(proposal),
    )


@access(BACK_OFFICE)
def announcement_list(request: Request) -> HttpResponse:
    def state(it: Announcement) -> str:
        if it.is_withdrawn:
            return tag("withdrawn", it.ending)
        return (
            tag("restated", _("Amended")) if it.revision > 1 else tag("published", _("Published"))
        )

    columns = [
        Column("number", _("Number"), wide=True),
        Column(
            "title", _("Title"), link=lambda it: reverse("public:announcement", args=[it.number])
        ),
        Column("kind", _("Kind"), value=lambda it: it.get_kind_display(), wide=True),
        Column("published_at", _("Published"), formats.day),
        Column("effective_date", _("Effective"), formats.day, wide=True),
        Column("revision", _("State"), cell=state, in_export=False, wide=True),
    ]
    if request.user.is_administrator:
        columns.append(
            Column(
                "pk",
                _("Action"),
                cell=lambda it: _("Amend"),
                link=lambda it: reverse("reviews:amend", args=[it.number]),
                in_export=False,
            )
        )
    table = Table(
        request,
        Announcement.objects.current().exclude(index__is_discarded=True),
        columns,
        name="announcements",
        caption=_("Announcements"),
        sort="-number",
        search=["title", "body", "title_el", "body_el"],
        empty=_("Nothing has been announced yet."),
    )
    return table.respond("reviews/announcements.html")


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def publish_notice(request: Request) -> HttpResponse:
    return checked_form_page(
        request,
        NoticeForm(*posted(request)),
        lambda data: operations.publish_notice(request.actor, **data),
        check=_preview,
        check_template=_CHECK,
        title=_("Publish a notice"),
        lead=_("A statement that changes no index, such as a change of hours."),
        button=_("Preview"),
        done=_("The notice is public."),
        then=reverse("reviews:announcements"),
    )


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def amend(request: Request, number: int) -> HttpResponse:
    told = get_object_or_404(Announcement.objects.current(), number=number)
    initial = {
        name: getattr(told, name) for name in ("title", "body", "title_el", "body_el", "revision")
    }

    def save(data: dict[str, Any]) -> None:
        seen = get_object_or_404(Announcement, number=number, revision=data.pop("revision"))
        operations.amend_announcement(request.actor, announcement=seen, **data)

    return checked_form_page(
        request,
        AmendForm(*posted(request), initial=initial),
        save,
        check=lambda data: _preview(data, changes=told.changes, effective=told.effective_date),
        check_template=_CHECK,
        title=_("Amend the announcement"),
        caption=_("Announcement %s") % number,
        lead=_("Only the wording changes. The earlier wording is kept."),
        button=_("Preview"),
        done=_("The announcement is amended."),
        then=reverse("reviews:announcements"),
    )

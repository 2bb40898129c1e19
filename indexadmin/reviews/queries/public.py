"""What the public may know of reviews: the schedule, and whatever has been announced."""

from datetime import date
from typing import NamedTuple

from django.db.models import QuerySet
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from indexadmin.engine import index as engine
from indexadmin.engine.changes import ChangeKind
from indexadmin.engine.market import Market
from indexadmin.engine.schedule import REVIEW_SPAN, reviews_reaching
from indexadmin.indices import queries as indices
from indexadmin.indices.models import Index, Priced
from indexadmin.indices.visibility import is_public, public_indices
from indexadmin.reviews.drafter import announced_by_source, announced_changes
from indexadmin.reviews.models import Announcement, Meeting, State
from indexadmin.reviews.models.announcements import FIRST_REHEARSAL
from indexadmin.securities.models import Security


def coming_changes(index: Index, after: date) -> QuerySet[Announcement]:
    """The announcements whose changes take effect after a day, soonest first."""
    coming = Announcement.objects.current().filter(
        index=index, is_withdrawn=False, effective_date__gt=after
    )
    return coming.order_by("effective_date", "number")


def rehearsed_changes(index: Index) -> list[Announcement]:
    """Those that a parallel run has announced in private, and that are still to take effect."""
    close = indices.last_close(index)
    coming = coming_changes(index, close.day if close else date.min)
    return list(coming.filter(number__gte=FIRST_REHEARSAL).order_by("number"))


def reserve_list(priced: Priced, *, as_announced: bool = True) -> list[Security]:
    """The reserves of a close or an opening. A review's new list shows from its announcement."""
    ids = priced.basket.reserves
    if as_announced:
        lists = Announcement.objects.current().filter(
            index=priced.basket.index_id,
            is_withdrawn=False,
            effective_date__gte=priced.day,
            version__proposal__state=State.ANNOUNCED,
            version__proposal__kind__in=(ChangeKind.REVIEW, ChangeKind.AMENDMENT),
        )
        if latest := lists.first():
            ids = [row["security"] for row in latest.changes if row["action"] == "reserve"]
    found = Security.objects.in_bulk(ids)
    return [found[pk] for pk in ids]


def announced_index(index: Index, market: Market | None = None) -> engine.Index:
    """The engine's index with its announced changes, for pro-forma and five-day files."""
    bound = indices.bind(index, market=market, source_changes=announced_by_source(index))
    return bound.plus(*announced_changes(index, indices.first_open_day(index, bound)))


class CalendarEntry(NamedTuple):
    """`kind` is cut_off, capping, implementation, effective or meeting. `uid` never changes."""

    day: date
    kind: str
    title: str
    code: str  # the index's, or for a meeting the committee's
    uid: str


def calendar_entries(first: date, last: date) -> list[CalendarEntry]:
    """The scheduled dates of every public index, and the meetings that give no other away."""
    running, entries = public_indices().filter(last_day=None), []
    market = indices.market_to_close(dict.fromkeys(running, ()), last)
    for index in running:
        bound = engine.Index(
            indices.definition(index), market, indices.changes_of(index, after=date.max)
        )
        end = min(last, bound.calendar.days[-1] - REVIEW_SPAN) if bound.calendar.days else date.min
        for dates in reviews_reaching(bound, first, end):
            for kind, day, title in (
                ("cut_off", dates.cut_off, _("Cut-off")),
                ("capping", dates.capping, _("Capping prices")),
                ("implementation", dates.implemented, _("Implemented after the close")),
                ("effective", dates.effective, _("Effective")),
            ):
                if day and first <= day <= last:
                    # As its proposal is named. The day itself can fall in the month before.
                    month = date_format(date.fromisoformat(f"{dates.name}-01"), "F Y")
                    text = _("%(title)s: %(month)s review") % {"title": title, "month": month}
                    if dates.weights_only:
                        text = _("%s (weights only)") % text
                    entries.append(
                        CalendarEntry(
                            day, kind, text, index.code, f"{index.code}-{dates.name}-{kind}"
                        )
                    )
    seated = Index.with_discarded.exclude(committee=None)
    hidden = seated.exclude(committee__in=seated.filter(is_public()).values("committee"))
    meetings = Meeting.objects.exclude(committee__in=hidden.values("committee"))
    for meeting in meetings.filter(day__range=(first, last)).select_related("committee"):
        title = _("Meeting: %s") % meeting.committee.name
        entries.append(
            CalendarEntry(
                meeting.day, "meeting", title, meeting.committee.code, f"meeting-{meeting.pk}"
            )
        )
    return sorted(entries)

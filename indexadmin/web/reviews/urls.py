from django.urls import path
from django.utils.translation import gettext_lazy as _

from indexadmin.web.navigation import Link, Section
from indexadmin.web.reviews import (
    announcements,
    drafting,
    looking_ahead,
    meetings,
    proposals,
    revising,
    voting,
)
from indexadmin.web.reviews.waiting import awaiting

app_name = "reviews"
urlpatterns = [
    path("proposals/", proposals.proposal_list, name="list"),
    path("proposals/new/", drafting.choose, name="choose"),
    path("proposals/new/<slug:code>/review/", drafting.request_review, name="request_review"),
    path("proposals/new/<slug:code>/<slug:kind>/", drafting.propose_change, name="propose_change"),
    path("proposals/<int:pk>/", proposals.detail, name="detail"),
    path("proposals/<int:pk>/securities/", proposals.securities, name="securities"),
    path("proposals/<int:pk>/history/", proposals.history, name="history"),
    path("proposals/<int:pk>/vote/", voting.vote, name="vote"),
    path("proposals/<int:pk>/close-vote/", voting.close_vote, name="close_vote"),
    path("proposals/<int:pk>/redraft/", drafting.redraft, name="redraft"),
    path("proposals/<int:pk>/override/", drafting.override, name="override"),
    path("proposals/<int:pk>/exception/", revising.record_exception, name="exception"),
    path("proposals/<int:pk>/move/", revising.move, name="move"),
    path("proposals/<int:pk>/withdraw/", revising.withdraw, name="withdraw"),
    path("proposals/<int:pk>/answer-request/", revising.answer_request, name="answer_request"),
    path("proposals/<int:pk>/agenda/", meetings.put_on_agenda, name="put_on_agenda"),
    path("proposals/<int:pk>/announce/", announcements.announce, name="announce"),
    path("meetings/", meetings.meeting_list, name="meetings"),
    path("meetings/new/", meetings.schedule, name="schedule_meeting"),
    path("meetings/<int:pk>/", meetings.meeting_detail, name="meeting"),
    path("meetings/<int:pk>/edit/", meetings.edit, name="edit_meeting"),
    path("meetings/<int:pk>/vote/", voting.vote_on_agenda, name="vote_on_agenda"),
    path("meetings/<int:pk>/pack.pdf", meetings.paper, {"name": "pack"}, name="pack"),
    path("meetings/<int:pk>/minutes.pdf", meetings.paper, {"name": "minutes"}, name="minutes"),
    path("manage/announcements/", announcements.announcement_list, name="announcements"),
    path("manage/announcements/new/", announcements.publish_notice, name="publish_notice"),
    path("manage/announcements/<int:number>/amend/", announcements.amend, name="amend"),
    path("what-if/", looking_ahead.what_ifs, name="what_ifs"),
    path("what-if/<slug:code>/", looking_ahead.what_if, name="what_if"),
    path("calendar/", looking_ahead.calendar, name="calendar"),
    path("calendar.ics", looking_ahead.feed, name="calendar_feed"),
]
navigation = [
    Link(_("Calendar"), "reviews:calendar", Section.PUBLIC, order=40),
    Link(_("Proposals"), "reviews:list", Section.WORK, order=20),
    Link(_("Meetings"), "reviews:meetings", Section.WORK, order=25),
    Link(_("What if"), "reviews:what_ifs", Section.INDICES, order=20),
    Link(_("Notices"), "reviews:announcements", Section.INDICES, order=30),
]
tasks = [awaiting]

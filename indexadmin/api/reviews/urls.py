from django.urls import path
from rest_framework.routers import SimpleRouter

from indexadmin.api.reviews.announcements import Notices
from indexadmin.api.reviews.meetings import Calendar, Meetings
from indexadmin.api.reviews.proposals import Proposals

router = SimpleRouter()
router.register("proposals", Proposals, basename="proposal")
router.register("meetings", Meetings, basename="meeting")
router.register("manage/announcements", Notices, basename="notice")

urlpatterns = [path("calendar/", Calendar.as_view(), name="review-calendar"), *router.urls]

from django.urls import path
from rest_framework.routers import SimpleRouter

from indexadmin.api.securities import calendars, holdings, submissions, views

router = SimpleRouter()
router.register("securities", views.Securities, basename="security")
router.register("facts", views.Facts, basename="fact")
router.register("prices", views.Prices, basename="price")
router.register("rates", views.Rates, basename="rate")
router.register("withholdings", views.Withholdings, basename="withholding")
router.register("holdings", holdings.Holdings, basename="holding")
router.register("holding-thresholds", holdings.HoldingThresholds, basename="holding-threshold")
router.register("holding-registers", holdings.HoldingRegisters, basename="holding-register")
router.register("free-float-checks", holdings.FloatChecks, basename="free-float-check")
router.register("documents", holdings.Documents, basename="document")
router.register("corporate-actions", views.Actions, basename="corporate-action")
router.register("list-entries", views.ListEntries, basename="list-entry")
router.register("judgements", views.Judgements, basename="judgement")
router.register("closures", views.Closures, basename="closure")
router.register("batches", views.Batches, basename="batch")
router.register("exchanges", views.Exchanges, basename="exchange")
router.register("submissions", submissions.Submissions, basename="submission")

_YEAR = "exchanges/<str:mic>/calendars/<int:year>/"
urlpatterns = [
    path(_YEAR, calendars.CalendarYear.as_view(), name="calendar-year"),
    path(f"{_YEAR}confirm/", calendars.CalendarConfirmation.as_view(), name="confirm-calendar"),
    *router.urls,
]

from django.urls import path
from rest_framework.routers import SimpleRouter

from indexadmin.api.trail import views

router = SimpleRouter()
router.register("events", views.Events, basename="event")
router.register("history", views.History, basename="history")
router.register("jobs", views.Jobs, basename="job")
router.register("alerts", views.Alerts, basename="alert")
router.register("outbox", views.Outbox, basename="mail")

urlpatterns = [
    path("source-files/<int:pk>/", views.SourceFileContent.as_view(), name="source-file"),
    *router.urls,
]

from django.urls import path
from django.utils.translation import gettext_lazy as _

from indexadmin.web.live import decisions, monitor, overview, records
from indexadmin.web.navigation import Link, Section

app_name = "live"
urlpatterns = [
    path("today/", overview.today, name="today"),
    path("today/indices/<str:code>/", overview.index_day, name="index"),
    path("today/indices/<str:code>/indicative/", decisions.declare, name="declare"),
    path("today/spells/<int:pk>/release/", decisions.release, name="release"),
    path("today/spells/<int:pk>/end/", decisions.end_indicative, name="end_indicative"),
    path("today/ticks/<int:pk>/disregard/", decisions.disregard, name="disregard"),
    path("today/checks/<int:pk>/", decisions.check, name="check"),
    path("today/values/<int:pk>/", records.value, name="value"),
    path("today/instruments/<slug:instrument>/", records.ticks, name="ticks"),
    path("status-log/", records.spells, name="spells"),
    path("health/", monitor.health, name="health"),
]
navigation = [
    Link(_("Today"), "live:today", Section.WORK, order=10),
    Link(_("Status log"), "live:spells", Section.OVERSIGHT, order=40),
]
tasks = [overview.awaiting]

from django.urls import path
from django.utils.translation import gettext_lazy as _

from indexadmin.web.navigation import Link, Section
from indexadmin.web.trail import alerts, events, jobs, mail

app_name = "trail"
urlpatterns = [
    path("trail/", events.event_list, name="events"),
    path("trail/changes/", events.change_list, name="changes"),
    path("trail/<int:pk>/", events.event_detail, name="event"),
    path("trail/files/<int:pk>/", events.source_file, name="source_file"),
    path("jobs/", jobs.job_list, name="jobs"),
    path("jobs/<int:pk>/", jobs.job_detail, name="job"),
    path("jobs/<int:pk>/run-again/", jobs.run_again, name="run_again"),
    path("alerts/", alerts.alert_list, name="alerts"),
    path("alerts/<int:pk>/clear/", alerts.dismiss, name="clear_alert"),
    path("outbox/", mail.mail_list, name="outbox"),
]
navigation = [
    Link(_("Alerts"), "trail:alerts", Section.WORK, order=80),
    Link(_("Jobs"), "trail:jobs", Section.SETTINGS, order=10),
    Link(_("Outbox"), "trail:outbox", Section.SETTINGS, order=20),
    Link(_("Audit trail"), "trail:events", Section.OVERSIGHT, order=10),
]
tasks = [alerts.open_alerts, mail.failing_mail]

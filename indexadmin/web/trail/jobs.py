from datetime import timedelta

import django_filters
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from indexadmin.accounts.audience import BACK_OFFICE, STAFF
from indexadmin.accounts.operations.housekeeping import may_run_again, run_job_again
from indexadmin.accounts.queries import jobs_for
from indexadmin.trail import heartbeat
from indexadmin.trail.actors import SYSTEM_NAME
from indexadmin.trail.models import Job
from indexadmin.web import formats
from indexadmin.web.access import Request, access, is_htmx
from indexadmin.web.forms import errors_as_messages
from indexadmin.web.tables import Column, Table
from indexadmin.web.tags import tag

_JUST_NOW = timedelta(seconds=15)
# A job that ran to its end can still have bad news, and says so with the `tone` of its result.
_LEVELS = {"warning": messages.WARNING, "error": messages.ERROR}


class JobFilters(django_filters.FilterSet):  # type: ignore[misc]
    state = django_filters.ChoiceFilter(
        label=gettext_lazy("State"), choices=Job.State.choices, empty_label=gettext_lazy("Any")
    )


@access(BACK_OFFICE)
def job_list(request: Request) -> HttpResponse:
    columns = [
        Column("pk", _("Number"), wide=True),
        Column("title", _("Job"), link=Job.get_absolute_url),
        Column("state", _("State"), cell=lambda job: tag(job.state, job.get_state_display())),
        Column("requested_by", _("Asked by"), value=lambda j: j.requested_by or SYSTEM_NAME),
        Column("requested_at", _("Asked at"), formats.moment, wide=True),
        Column("finished_at", _("Ended at"), formats.moment, wide=True),
        Column("error", _("Error"), on_page=False),
    ]
    table = Table(
        request,
        jobs_for(request.actor),
        columns,
        name="jobs",
        caption=_("Jobs"),
        search=["title"],
        filterset=JobFilters,
        empty=_("No work has been given to the workers yet."),
    )
    return table.respond("trail/jobs.html", alive=heartbeat.worker_is_alive())


@access(STAFF)
def job_detail(request: Request, pk: int) -> HttpResponse:
    job = get_object_or_404(jobs_for(request.actor), pk=pk)
    result = job.result if isinstance(job.result, dict) else {}
    url = str(result.get("url", ""))
    onward = url if url_has_allowed_host_and_scheme(url, allowed_hosts=None) else ""
    level = _LEVELS.get(str(result.get("tone")), messages.SUCCESS)
    if is_htmx(request) and job.is_finished:
        if job.state != Job.State.DONE or not onward:
            return HttpResponse(headers={"HX-Refresh": "true"})
        if message := result.get("message"):
            messages.add_message(request, level, str(message))
        return HttpResponse(headers={"HX-Redirect": onward})
    context = {
        "job": job,
        "title": job.title,
        "message": result.get("message"),
        "tone": messages.DEFAULT_TAGS[level],
        "onward": onward,
        # A quick job can end before its page first loads, and should still lead on to its result.
        "just_ended": job.finished_at and timezone.now() - job.finished_at < _JUST_NOW,
        "stalled": job.is_stalled and not heartbeat.worker_is_alive(),
        "may_run_again": may_run_again(request.actor, job),
    }
    return render(
        request, "trail/_progress.html" if is_htmx(request) else "trail/job.html", context
    )


@access(post=STAFF)
def run_again(request: Request, pk: int) -> HttpResponse:
    job = get_object_or_404(jobs_for(request.actor), pk=pk)
    with errors_as_messages(request):
        run_job_again(request.actor, job=job)
    return redirect(job)

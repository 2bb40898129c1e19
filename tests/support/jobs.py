"""Doing a worker's work in the test's own process."""


def run_jobs():
    """Run every queued job, and those that they queue. Returns them as they ended."""
    import indexadmin.workers.tasks  # noqa: F401
    from indexadmin.trail.models import Job
    from indexadmin.workers.runner import run_job

    ran = []
    while job := Job.objects.filter(state="queued").exclude(pk__in=ran).order_by("pk").first():
        ran.append(job.pk)
        run_job(job.pk)
    return list(Job.objects.filter(pk__in=ran).order_by("pk"))

"""The Celery application: `celery -A indexadmin.config.celery worker`, or `beat`."""

import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "indexadmin.config.settings")

app = Celery("indexadmin", include=["indexadmin.workers.tasks"])
app.config_from_object("django.conf:settings", namespace="CELERY")
# Threads other than this one, such as a web server's, otherwise get an unconfigured application.
app.set_default()

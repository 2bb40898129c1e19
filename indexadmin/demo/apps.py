from typing import Any

from django.apps import AppConfig
from django.conf import settings
from django.core.signals import request_started


class DemoConfig(AppConfig):
    name = "indexadmin.demo"

    def ready(self) -> None:
        if settings.DEMO:
            request_started.connect(_visited)


def _visited(environ: dict[str, Any], **_: Any) -> None:
    """A page that only refreshes itself has nobody in front of it."""
    from indexadmin.demo import clock

    if "HTTP_HX_REQUEST" not in environ:
        clock.note_visit()

from django.apps import AppConfig
from django.conf import settings
from django.db.backends.signals import connection_created

from indexadmin.config import connections, standalone


class Config(AppConfig):
    name = "indexadmin.config"

    def ready(self) -> None:
        """Make `celery.current_app` ours in every process, so that tasks can be sent by name."""
        import indexadmin.config.celery  # noqa: F401

        if settings.DATABASE_URL:
            connection_created.connect(connections.prepare)

        standalone.collect_seldom()

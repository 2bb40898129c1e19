import gc

from django.apps import AppConfig


class Config(AppConfig):
    name = "indexadmin.config"

    def ready(self) -> None:
        """Make `celery.current_app` ours in every process, so that tasks can be sent by name."""
        import indexadmin.config.celery  # noqa: F401

        # At its default of every 700 objects, the collector takes a seventh of a long catch-up.
        gc.set_threshold(50_000, 20, 20)

from django.apps import AppConfig


class Config(AppConfig):
    name = "indexadmin.config"

    def ready(self) -> None:
        """Make `celery.current_app` ours in every process, so that tasks can be sent by name."""
        import indexadmin.config.celery  # noqa: F401

from django.apps import AppConfig
from django.db.models.signals import post_migrate


class TrailConfig(AppConfig):
    name = "indexadmin.trail"

    def ready(self) -> None:
        from indexadmin.trail.triggers import protect_append_only_tables

        post_migrate.connect(protect_append_only_tables, sender=self)

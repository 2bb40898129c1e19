from django.apps import AppConfig


class OversightConfig(AppConfig):
    name = "indexadmin.oversight"
    default_auto_field = "django.db.models.BigAutoField"

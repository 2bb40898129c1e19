from django.apps import AppConfig


class IndicesConfig(AppConfig):
    name = "indexadmin.indices"
    default_auto_field = "django.db.models.BigAutoField"

from django.apps import AppConfig


class SecuritiesConfig(AppConfig):
    name = "indexadmin.securities"
    default_auto_field = "django.db.models.BigAutoField"

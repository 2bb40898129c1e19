from django.apps import AppConfig


class AccountsConfig(AppConfig):
    name = "indexadmin.accounts"
    default_auto_field = "django.db.models.BigAutoField"

    def ready(self) -> None:
        from indexadmin.accounts import signals

        signals.connect()

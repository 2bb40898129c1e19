from django.apps import AppConfig


class AccountsConfig(AppConfig):
    name = "indexadmin.accounts"

    def ready(self) -> None:
        from indexadmin.accounts import signals

        signals.connect()

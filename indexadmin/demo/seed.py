"""Fill an empty store for the demo."""

from indexadmin.accounts.models import User
from indexadmin.demo.accounts import SIGN_INS


def seed() -> None:
    """`indexadmin demo` calls this in one transaction, on a store that has no users."""
    for username, password, _ in SIGN_INS:
        User.objects.create_user(username, password, is_administrator=True)

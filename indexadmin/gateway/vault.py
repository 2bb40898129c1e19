"""Secrets at rest. Their key comes from SECRET_KEY, which no backup holds."""

from base64 import urlsafe_b64encode

from cryptography.fernet import Fernet, InvalidToken
from django.conf import settings
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _

from indexadmin.errors import Refused
from indexadmin.gateway.models import Endpoint


def _cipher() -> Fernet:
    key = salted_hmac("indexadmin.gateway", "vault", str(settings.SECRET_KEY), algorithm="sha256")
    return Fernet(urlsafe_b64encode(key.digest()))


def encrypt(secret: str) -> str:
    return _cipher().encrypt(secret.encode()).decode() if secret else ""


def secret_of(endpoint: Endpoint) -> str:
    if not endpoint.has_secret:
        return ""
    try:
        return _cipher().decrypt(endpoint.encrypted_secret).decode()
    except InvalidToken:
        raise Refused(
            _("The secret was stored under another SECRET_KEY, and cannot be read. Set it again."),
            field="secret",
        ) from None

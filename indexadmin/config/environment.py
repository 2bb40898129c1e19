"""What the environment variables say about this installation. The other settings build on it."""

import re
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import environ

from indexadmin.embedded.store import StackError, Store

env = environ.Env()

DEMO: bool = env.bool("INDEXADMIN_DEMO", default=False)
DEBUG: bool = env.bool("INDEXADMIN_DEBUG", default=False)

_data = env.str("XDG_DATA_HOME", default="") or "~/.local/share"
HOME = Path(env.str("INDEXADMIN_HOME", default="") or f"{_data}/indexadmin").expanduser().resolve()
STORE = Store(HOME / "demo" if DEMO else HOME)


def _address(name: str, *schemes: str) -> str:
    """Empty in the demo: fictional data must never reach a real server or a real mailbox."""
    address: str = "" if DEMO else env.str(name, default="")
    if address and not address.startswith(tuple(f"{scheme}://" for scheme in schemes)):
        raise StackError(f"{name} must start with {' or '.join(f'{s}://' for s in schemes)}.")
    return address


def directory() -> dict[str, Any]:
    """The exchange's OpenID Connect provider, as allauth wants it. Empty if there is none."""
    issuer = _address("INDEXADMIN_OIDC_ISSUER", "https", "http").rstrip("/")
    client_id = env.str("INDEXADMIN_OIDC_CLIENT_ID", default="")
    secret = env.str("INDEXADMIN_OIDC_CLIENT_SECRET", default="")
    if DEMO or not (issuer or client_id or secret):
        return {}
    if not (issuer and client_id and secret):
        raise StackError(
            "Set all of INDEXADMIN_OIDC_ISSUER, INDEXADMIN_OIDC_CLIENT_ID and "
            "INDEXADMIN_OIDC_CLIENT_SECRET, or none of them."
        )
    # It is TLS that shows an answer to be the provider's.
    address = urlsplit(issuer)
    if address.scheme == "http" and address.hostname not in ("127.0.0.1", "::1", "localhost"):
        raise StackError("INDEXADMIN_OIDC_ISSUER must start with https://, unless it is local.")
    app = {
        "provider_id": "directory",
        "name": env.str("INDEXADMIN_OIDC_NAME", default=""),
        "client_id": client_id,
        "secret": secret,
        "settings": {"server_url": issuer, "oauth_pkce_enabled": True},
    }
    return {"openid_connect": {"APPS": [app]}}


DATABASE_URL = _address("DATABASE_URL", "postgresql", "postgres")
REDIS_URL = _address("REDIS_URL", "redis", "rediss", "unix")
EMAIL_URL = _address("EMAIL_URL", "smtp", "smtp+tls", "smtp+ssl")

_backups = "" if DEMO else env.str("INDEXADMIN_BACKUP_DIR", default="")
BACKUP_DIR = Path(_backups).expanduser() if _backups else None
if BACKUP_DIR and not BACKUP_DIR.is_absolute():  # each process has its own working folder
    raise StackError("INDEXADMIN_BACKUP_DIR must be a whole path, such as /srv/backups.")
_kept = env.str("INDEXADMIN_BACKUPS_KEPT", default="") or "14"
if not _kept.isdecimal() or (BACKUPS_KEPT := int(_kept)) < 1:
    raise StackError(f"INDEXADMIN_BACKUPS_KEPT must be a whole number from 1, not {_kept!r}.")

_holders = "" if DEMO else env.str("INDEXADMIN_SEAL_RECIPIENTS", default="")
SEAL_RECIPIENTS = _holders.replace(",", " ").split()
if _wrong := [it for it in SEAL_RECIPIENTS if not re.fullmatch(r"[^@<>;]+@[^@<>;]+", it)]:
    raise StackError(f"INDEXADMIN_SEAL_RECIPIENTS has {_wrong[0]!r}, which is no mail address.")

# The address that users type. An https address is what makes an installation a production one.
PUBLIC_URL = _address("INDEXADMIN_URL", "https", "http").rstrip("/")
HTTPS = PUBLIC_URL.startswith("https://")
# `serve` and `demo` tell their children where they listen.
SITE_URL: str = PUBLIC_URL or env.str("INDEXADMIN_LOCAL_URL", default="http://127.0.0.1:8000")

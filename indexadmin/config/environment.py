"""What the environment variables say about this installation. The other settings build on it."""

from pathlib import Path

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


DATABASE_URL = _address("DATABASE_URL", "postgresql", "postgres")
REDIS_URL = _address("REDIS_URL", "redis", "rediss", "unix")
EMAIL_URL = _address("EMAIL_URL", "smtp", "smtp+tls", "smtp+ssl")

# The address that users type. An https address is what makes an installation a production one.
PUBLIC_URL = _address("INDEXADMIN_URL", "https", "http").rstrip("/")
HTTPS = PUBLIC_URL.startswith("https://")
# `serve` and `demo` tell their children where they listen.
SITE_URL: str = PUBLIC_URL or env.str("INDEXADMIN_LOCAL_URL", default="http://127.0.0.1:8000")

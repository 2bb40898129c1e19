"""What the environment variables say about this installation. The other settings build on it."""

from pathlib import Path

import environ

from indexadmin.embedded.store import Store

env = environ.Env()

DEMO: bool = env.bool("INDEXADMIN_DEMO", default=False)
DEBUG: bool = env.bool("INDEXADMIN_DEBUG", default=False)

_data = env.str("XDG_DATA_HOME", default="") or "~/.local/share"
HOME = Path(env.str("INDEXADMIN_HOME", default="") or f"{_data}/indexadmin").expanduser().resolve()
STORE = Store(HOME / "demo" if DEMO else HOME)


def _unless_demo(name: str) -> str:
    """Fictional data must never reach a real server or a real mailbox."""
    return "" if DEMO else str(env.str(name, default=""))


DATABASE_URL = _unless_demo("DATABASE_URL")
REDIS_URL = _unless_demo("REDIS_URL")
EMAIL_URL = _unless_demo("EMAIL_URL")

# The address that users type. An https address is what makes an installation a production one.
SITE_URL: str = env.str("INDEXADMIN_URL", default="http://127.0.0.1:8000").rstrip("/")
HTTPS = SITE_URL.startswith("https://")

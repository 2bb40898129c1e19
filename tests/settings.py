"""The real settings, on a store that belongs to this test process alone."""

import os
import tempfile
import uuid

for name in ("DATABASE_URL", "REDIS_URL", "EMAIL_URL", "INDEXADMIN_DEMO", "INDEXADMIN_URL"):
    os.environ.pop(name, None)
for name in ("INDEXADMIN_BACKUP_DIR", "INDEXADMIN_SEAL_RECIPIENTS"):
    os.environ.pop(name, None)
for name in ("ISSUER", "CLIENT_ID", "CLIENT_SECRET"):
    os.environ.pop(f"INDEXADMIN_OIDC_{name}", None)
for name in ("HOSTS", "FOLDERS", "CA_FILE"):
    os.environ.pop(f"INDEXADMIN_GATEWAY_{name}", None)
os.environ["INDEXADMIN_HOME"] = f"{tempfile.gettempdir()}/indexadmin-test-{uuid.uuid4().hex[:12]}"
os.environ["INDEXADMIN_DISPOSABLE"] = "1"
os.environ["SECRET_KEY"] = uuid.uuid4().hex + uuid.uuid4().hex

from indexadmin.config.settings import *  # noqa: E402, F403

REQUIRE_TWO_FACTOR = False
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True  # or every test client would index the static files
DATABASES["default"]["CONN_MAX_AGE"] = 0  # noqa: F405

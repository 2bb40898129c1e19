"""Django's settings. docs/deployment.md lists the environment variables behind them."""

import ssl
from functools import cache
from typing import Any
from urllib.parse import urlsplit

import django_stubs_ext
from django.utils.functional import lazy

from indexadmin import assets
from indexadmin.config import connections, environment, gateway, queues, security, standalone
from indexadmin.config.environment import env
from indexadmin.config.security import *  # noqa: F403
from indexadmin.embedded import database
from indexadmin.embedded.broker import Broker

django_stubs_ext.monkeypatch()

DEBUG = environment.DEBUG
DEMO = environment.DEMO
BUSINESS_CLOCK = "indexadmin.demo.clock.now" if DEMO else None
STORE = environment.STORE
SITE_URL = environment.SITE_URL
BACKUP_DIR = environment.BACKUP_DIR
BACKUPS_KEPT = environment.BACKUPS_KEPT
SEAL_RECIPIENTS = environment.SEAL_RECIPIENTS
GATEWAY_HOSTS = gateway.HOSTS
GATEWAY_FOLDERS = gateway.FOLDERS
GATEWAY_CA_FILE = gateway.CA_FILE

# Lazy, so that a command which needs no store makes none.
SECRET_KEY = env.str("SECRET_KEY", default="") or lazy(cache(STORE.secret_key), str)()
_host = urlsplit(SITE_URL).hostname
ALLOWED_HOSTS = [_host, "127.0.0.1", "localhost", *env.list("ALLOWED_HOSTS", default=[])]

if environment.HTTPS:
    # A proxy in front ends TLS, and must set this header on every request itself.
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    CSRF_TRUSTED_ORIGINS = [SITE_URL]
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_REDIRECT_EXEMPT = [r"^(health/|metrics)$"]  # a monitor may go past the proxy
    SECURE_HSTS_SECONDS = 365 * 24 * 60 * 60
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
if DEMO:
    # Browsers share cookies between ports, and the demo may run beside the real store.
    SESSION_COOKIE_NAME = "demo_sessionid"

INSTALLED_APPS = [
    "indexadmin.config",
    "indexadmin.cli",
    "indexadmin.web",
    "indexadmin.demo",
    "indexadmin.oversight",
    "indexadmin.gateway",
    "indexadmin.publications",
    "indexadmin.live",
    "indexadmin.transfer",
    "indexadmin.reviews",
    "indexadmin.indices",
    "indexadmin.securities",
    "indexadmin.accounts",
    "indexadmin.trail",
    *security.SECURITY_APPS,
    "django.contrib.humanize",
    "django.contrib.postgres",
    "django.contrib.staticfiles",
]

ROOT_URLCONF = "indexadmin.config.urls"
WSGI_APPLICATION = "indexadmin.config.wsgi.application"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [assets.TEMPLATES],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": security.CONTEXT_PROCESSORS,
            "builtins": security.TEMPLATE_BUILTINS,
        },
    }
]

# Served from where they are installed, so there is no collectstatic step.
STATIC_URL = "/static/"
STATICFILES_DIRS = [assets.STATIC]
WHITENOISE_USE_FINDERS = True

LANGUAGE_CODE = "en-gb"
LANGUAGES = [("en-gb", "English"), ("el", "Greek")]
LANGUAGE_COOKIE_NAME = "language"
LOCALE_PATHS = [assets.LOCALE]
FORMAT_MODULE_PATH = "indexadmin.locale"
TIME_ZONE = standalone.TIME_ZONE
USE_TZ = True

DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
DATABASE_URL = environment.DATABASE_URL
_database: dict[str, Any] = (
    env.db_url_config(DATABASE_URL)
    if DATABASE_URL
    else {
        "ENGINE": "django.db.backends.postgresql",
        "HOST": str(database.Database(STORE).folder),
        "PORT": 5432,
        "NAME": database.NAME,
        "USER": database.USER,
    }
)
_database["OPTIONS"] = {**connections.DATABASE_OPTIONS, **_database.get("OPTIONS", {})}
DATABASES = {"default": {"CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True, **_database}}
# The embedded database shares our clock, so it is no second opinion.
CLOCK_TOLERANCE = env.int("INDEXADMIN_CLOCK_TOLERANCE_SECONDS", default=20) if DATABASE_URL else 0
# These constraints are for the database to enforce, so it is no matter that forms cannot.
SILENCED_SYSTEM_CHECKS = ["models.W045"]

REDIS_URL = environment.REDIS_URL or f"unix://{Broker(STORE).socket}"
CACHES = {
    "default": {
        "BACKEND": "indexadmin.config.cache.ForgivingRedisCache",
        "LOCATION": REDIS_URL,
        "KEY_PREFIX": "indexadmin",
    }
}

DATA_LIMITS = standalone.data_limits()

LIVE_TASKS = max(1, env.int("INDEXADMIN_LIVE_TASKS", default=4))

CELERY_BROKER_URL = queues.broker_url(REDIS_URL)
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_TRANSPORT_OPTIONS = connections.BROKER_OPTIONS
CELERY_TASK_QUEUES = {name: {"exchange": name, "routing_key": name} for name in queues.QUEUES}
CELERY_TASK_ROUTES = queues.ROUTES
# A sweep finds whatever was not sent, so nobody waits for a dead broker.
CELERY_TASK_PUBLISH_RETRY = False
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_TIMEZONE = TIME_ZONE
CELERY_BEAT_SCHEDULER = "indexadmin.workers.scheduler:Scheduler"
if REDIS_URL.startswith("rediss://"):
    CELERY_BROKER_USE_SSL = {"ssl_cert_reqs": ssl.CERT_REQUIRED}

if environment.EMAIL_URL:
    globals().update(env.email_url_config(environment.EMAIL_URL))
else:
    EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
    EMAIL_FILE_PATH = STORE.path / "mail"
EMAIL_TIMEOUT = 20
MAIL_LETTERHEAD = "indexadmin.accounts.mail.letterhead"
DEFAULT_FROM_EMAIL = SERVER_EMAIL = env.str("EMAIL_FROM", default=f"indexadmin@{_host}")

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    # Django's own handlers would mail tracebacks, which may hold an unannounced proposal.
    "loggers": {"django": {"handlers": [], "level": "WARNING"}},
}

"""Who gets in and how: sign-in, sessions, middleware, the API's defaults and the CSP."""

import environ

from indexadmin.config import environment

_env = environ.Env()

# After our own apps. Django's admin is absent on purpose: it would be a way round the workflow.
SECURITY_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.forms",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "allauth.socialaccount",
    "simple_history",
    "rest_framework",
    "django_filters",
    "drf_spectacular",
    "drf_spectacular_sidecar",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "indexadmin.web.middleware.PolicyMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "indexadmin.api.cors.PublicCorsMiddleware",
    "django.middleware.http.ConditionalGetMiddleware",
    "indexadmin.web.languages.LanguageMiddleware",
    "indexadmin.web.middleware.AnonymousMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "indexadmin.web.middleware.SignedInMiddleware",
    "indexadmin.web.middleware.BadRequestMiddleware",
]

CONTEXT_PROCESSORS = [
    "django.template.context_processors.request",
    "django.contrib.auth.context_processors.auth",
    "django.contrib.messages.context_processors.messages",
    "indexadmin.web.navigation.frame",
    "indexadmin.web.accounts.identity.for_templates",
]
TEMPLATE_BUILTINS = [
    "django.templatetags.i18n",
    "django.templatetags.static",
    "indexadmin.web.tags",
]
FORM_RENDERER = "indexadmin.web.forms.Renderer"
MESSAGE_STORAGE = "django.contrib.messages.storage.session.SessionStorage"
CSRF_FAILURE_VIEW = "indexadmin.web.errors.csrf_failure"

AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {
        "NAME": "django.contrib.auth.password_validation.MinimumLengthValidator",
        "OPTIONS": {"min_length": 12},
    },
    {
        "NAME": "django.contrib.auth.password_validation.UserAttributeSimilarityValidator",
        "OPTIONS": {"user_attributes": ["username", "name", "email"]},
    },
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "tasks"

ACCOUNT_ADAPTER = "indexadmin.web.accounts.sign_in.Adapter"
ACCOUNT_FORMS = {
    "login": "indexadmin.web.accounts.sign_in.SignInForm",
    "reset_password_from_key": "indexadmin.web.accounts.sign_in.ChoosePasswordForm",
}
ACCOUNT_LOGIN_ON_PASSWORD_RESET = True  # a second factor is still asked for
ACCOUNT_SIGNUP_ENABLED = False
ACCOUNT_EMAIL_SUBJECT_PREFIX = ""
ACCOUNT_LOGOUT_REDIRECT_URL = "account_login"
MFA_ADAPTER = "indexadmin.web.accounts.sign_in.TwoFactorAdapter"
ACCOUNT_LOGIN_METHODS = {"username", "email"}
ACCOUNT_SIGNUP_FIELDS = ["username*", "email*", "password1*"]
ACCOUNT_EMAIL_VERIFICATION = "none"  # an administrator enters every address
ACCOUNT_EMAIL_UNKNOWN_ACCOUNTS = False
ACCOUNT_SESSION_REMEMBER = False
MFA_SUPPORTED_TYPES = ["totp", "recovery_codes"]
MFA_ALLOW_UNVERIFIED_EMAIL = True
MFA_TOTP_TOLERANCE = 1

SOCIALACCOUNT_ADAPTER = "indexadmin.web.accounts.directory.Adapter"
SOCIALACCOUNT_PROVIDERS = environment.directory()
# A link starts it, since the CSP would stop a form whose answer leads to another site.
SOCIALACCOUNT_LOGIN_ON_GET = True

# None means: required everywhere but in the demo.
REQUIRE_TWO_FACTOR: bool | None = _env.bool("INDEXADMIN_REQUIRE_TWO_FACTOR", default=None)
IDLE_TIMEOUT_MINUTES: int = _env.int("INDEXADMIN_IDLE_TIMEOUT_MINUTES", default=30)

FRAMED_CONTENT_SECURITY_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
    "font-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'"
)
CONTENT_SECURITY_POLICY = f"{FRAMED_CONTENT_SECURITY_POLICY}; frame-ancestors 'none'"

# These hold only on the routes that `api.cors` picks.
CORS_ALLOW_ALL_ORIGINS = True
CORS_ALLOW_CREDENTIALS = False
CORS_ALLOW_METHODS = ["GET", "HEAD"]
CORS_ALLOW_HEADERS = ["accept", "cache-control", "content-type", "if-none-match"]
CORS_EXPOSE_HEADERS = ["ETag", "Retry-After"]

# How many proxies of ours stand in front: throttles then take the address that they forward.
ALLAUTH_TRUSTED_PROXY_COUNT: int = _env.int("INDEXADMIN_PROXY_COUNT", default=0)

# Requests a minute, for each address and for each user. Nought turns a limit off.
API_RATE_PUBLIC: int = _env.int("INDEXADMIN_API_RATE_PUBLIC", default=3_000)
API_RATE_STAFF: int = _env.int("INDEXADMIN_API_RATE_STAFF", default=30_000)

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "indexadmin.api.access.TokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["indexadmin.api.access.DeclaredRoles"],
    "DEFAULT_THROTTLE_CLASSES": ["indexadmin.api.limits.RateLimit"],
    "DEFAULT_PAGINATION_CLASS": "indexadmin.api.limits.Pages",
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_RENDERER_CLASSES": ["indexadmin.api.exact_json.Renderer"],
    "DEFAULT_PARSER_CLASSES": [
        "indexadmin.api.exact_json.Parser",
        "rest_framework.parsers.FormParser",
        "rest_framework.parsers.MultiPartParser",
    ],
    "DEFAULT_SCHEMA_CLASS": "indexadmin.api.schema.Schema",
    "DEFAULT_METADATA_CLASS": None,
    "EXCEPTION_HANDLER": "indexadmin.api.errors.handle",
    "NUM_PROXIES": ALLAUTH_TRUSTED_PROXY_COUNT,
    "URL_FORMAT_OVERRIDE": None,
    "TEST_REQUEST_DEFAULT_FORMAT": "json",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "indexadmin API",
    "VERSION": "1",
    "DESCRIPTION": (
        "Published data needs no sign-in. For the rest, send `Authorization: Bearer <token>`. "
        "Exact numbers are strings."
    ),
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "COMPONENT_SPLIT_REQUEST": True,
    # Many models have a `state`; naming their enumerations would only make the names collide.
    "POSTPROCESSING_HOOKS": [],
}

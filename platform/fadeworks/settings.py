"""Django settings. All that differs between installations comes from the environment."""

import os
from importlib.metadata import distribution
from urllib.parse import unquote, urlsplit

import dj_database_url
import django_stubs_ext

from channels_core.specs.reading import MAX_JSON_BYTES
from channels_core.version import __version__
from fadeworks.embedded.data_directory import DataDirectory

django_stubs_ext.monkeypatch()

_data = DataDirectory.at()

SECRET_KEY = os.environ.get("FADEWORKS_SECRET_KEY") or _data.secret_key()
DEBUG = False
ALLOWED_HOSTS = ["127.0.0.1", "localhost", "[::1]"]

DATABASES = {
    "default": dj_database_url.parse(
        os.environ.get("DATABASE_URL") or "postgresql:///fadeworks",
        conn_max_age=600,
        conn_health_checks=True,
    )
}
BROKER_URL = os.environ.get("REDIS_URL", "")
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django_filters",
    "django_htmx",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "knox",
    "rest_framework",
    "fadeworks.teams",
    "fadeworks.scenarios",
    "fadeworks.uploads",
    "fadeworks.jobs",
    "fadeworks.sharing",
    "fadeworks_frontend",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "fadeworks.content_policy.content_policy",
    "fadeworks.uploads.limit.limit_uploads",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    # Every page needs a sign-in unless it says otherwise. REST views have their own rule below.
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
]
ROOT_URLCONF = "fadeworks.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]

AUTH_USER_MODEL = "teams.User"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
LOGIN_URL = LOGOUT_REDIRECT_URL = "sign-in"
LOGIN_REDIRECT_URL = "home"
SESSION_COOKIE_NAME, CSRF_COOKIE_NAME = "fadeworks_session", "fadeworks_csrf"
DATA_UPLOAD_MAX_MEMORY_SIZE = MAX_JSON_BYTES
# Without a mail server, a forgotten password takes a link from a team's owner.
MAIL_URL = os.environ.get("FADEWORKS_MAIL_URL", "")
_mail = urlsplit(MAIL_URL)
EMAIL_HOST, EMAIL_USE_SSL, EMAIL_USE_TLS = (
    _mail.hostname or "",
    _mail.scheme == "smtps",
    _mail.scheme == "smtp+starttls",
)
EMAIL_PORT = _mail.port or (465 if EMAIL_USE_SSL else 587 if EMAIL_USE_TLS else 25)
EMAIL_HOST_USER, EMAIL_HOST_PASSWORD = unquote(_mail.username or ""), unquote(_mail.password or "")
EMAIL_TIMEOUT = 10
DEFAULT_FROM_EMAIL = os.environ.get("FADEWORKS_MAIL_FROM", "fadeworks@localhost")
TIME_ZONE = "UTC"
USE_I18N = False
NUMBER_GROUPING = 3

# Served from the installed packages, so there is no build step and nothing comes from a CDN.
STATIC_URL = "/static/"
STATICFILES_DIRS = [("plotly", str(distribution("plotly").locate_file("plotly/package_data")))]
WHITENOISE_USE_FINDERS = True
MEDIA_ROOT = _data.root / "artifacts"
SCRATCH_ROOT = _data.root / "scratch"  # on the artifacts' file system, so that saving is a move
FILE_UPLOAD_TEMP_DIR = SCRATCH_ROOT
SILENCED_SYSTEM_CHECKS = ["files.E001"]  # that directory is made when an upload needs it
STORAGES: dict[str, dict[str, object]] = {
    "default": {"BACKEND": "django.core.files.storage.FileSystemStorage"},
    "database": {"BACKEND": "fadeworks.uploads.storage.DatabaseStorage"},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
if _bucket := urlsplit(os.environ.get("FADEWORKS_STORAGE_URL", "")).netloc:  # s3://BUCKET/PREFIX
    # The endpoint and the keys are boto3's own variables, such as AWS_ENDPOINT_URL.
    _prefix = urlsplit(os.environ["FADEWORKS_STORAGE_URL"]).path.strip("/")
    STORAGES["default"] = {
        "BACKEND": "storages.backends.s3.S3Storage",
        "OPTIONS": {"bucket_name": _bucket, "location": _prefix},
    }
DATABASE_UPLOAD_BYTES = 32 * 2**20  # a larger file goes to the default storage
DATA_UPLOAD_MAX_NUMBER_FILES = 500  # each is held open; a larger campaign comes as a zip
LARGEST_UPLOAD_BYTES = 32 * 2**30

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "fadeworks.api.authentication.BearerAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_PARSER_CLASSES": ["fadeworks.api.parsing.JSONParser"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_PAGINATION_CLASS": "fadeworks.api.lists.Pagination",
    "DEFAULT_SCHEMA_CLASS": "fadeworks.api.schema.Schema",
    "EXCEPTION_HANDLER": "fadeworks.api.errors.handle_exception",
    "PAGE_SIZE": 50,
    "URL_FORMAT_OVERRIDE": None,
}
KNOX_TOKEN_MODEL = "knox.AuthToken"
REST_KNOX = {"AUTH_HEADER_PREFIX": "Bearer", "TOKEN_TTL": None, "TOKEN_PREFIX": "fw_"}
SPECTACULAR_SETTINGS = {
    "TITLE": "Fadeworks API",
    "DESCRIPTION": "Send `Authorization: Bearer TOKEN`. Tokens are on the Account page.",
    "VERSION": __version__,
    "OAS_VERSION": "3.1.0",
    "COMPONENT_SPLIT_REQUEST": True,
    # Choices stay inline: as components they are named after keys that several specs share.
    "POSTPROCESSING_HOOKS": [],
    "SERVE_INCLUDE_SCHEMA": False,
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"deepLinking": True, "validatorUrl": None},
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {"fadeworks": {"level": "INFO"}, "fadeworks_workers": {"level": "INFO"}},
}

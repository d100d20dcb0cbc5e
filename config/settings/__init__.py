"""Django settings. Importing them writes no file and opens no connection."""

import os
from pathlib import Path

import django_stubs_ext
from django.utils.functional import lazy

import counterfoil
from counterfoil import data_folder
from counterfoil.settings import environment
from counterfoil.settings.database import *  # noqa: F403
from counterfoil.settings.database import DATA_DIR, DEMO

from .admin import ADMIN_APP
from .admin import UNFOLD as UNFOLD
from .api import REST_FRAMEWORK as REST_FRAMEWORK
from .api import SPECTACULAR_SETTINGS as SPECTACULAR_SETTINGS
from .documents import PDF_FONTS as PDF_FONTS
from .mail import *  # noqa: F403 (it holds only settings)
from .monitoring import LOGGING as LOGGING
from .monitoring import METRICS_TOKEN as METRICS_TOKEN
from .security import *  # noqa: F403

django_stubs_ext.monkeypatch()

DEBUG = environment.flag("COUNTERFOIL_DEBUG")

INSTALLED_APPS = [
    "unfold.apps.BasicAppConfig",
    "unfold.contrib.filters",
    ADMIN_APP,
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.contrib.humanize",
    "django.contrib.postgres",
    "axes",
    "django_otp.plugins.otp_totp",
    "pgtrigger",
    "procrastinate.contrib.django",
    "rest_framework",
    "django_filters",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "counterfoil",
    "ledger",
    "wallets",
]

MIDDLEWARE = [
    "counterfoil.monitoring.middleware.MonitoringMiddleware",
    "counterfoil.server.outage.OutageMiddleware",
    "counterfoil.server.safeguards.safeguards",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "counterfoil.server.staff_middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "counterfoil.server.staff_middleware.AuthenticationMiddleware",
    "counterfoil.server.staff_middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "axes.middleware.AxesMiddleware",
]

_project = __name__.rpartition(".")[0]  # `counterfoil.project` says why it is not always `config`.
ROOT_URLCONF = f"{_project}.urls"
WSGI_APPLICATION = f"{_project}.wsgi.application"
DATA_UPLOAD_MAX_MEMORY_SIZE = 10 * 1024 * 1024
DATA_UPLOAD_MAX_NUMBER_FIELDS = 10_000

SECRET_KEY = os.environ.get("COUNTERFOIL_SECRET_KEY") or lazy(data_folder.secret_key, str)(DATA_DIR)
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *environment.names("COUNTERFOIL_ALLOWED_HOSTS")]

WEBHOOK_ALLOWED_NETWORKS = environment.networks("COUNTERFOIL_WEBHOOK_ALLOWED_NETWORKS")

LOGIN_URL = "admin:login"
LOGIN_REDIRECT_URL = "admin:index"
# Cookies ignore the port, so the demo would otherwise sign its user out of the real books.
SESSION_COOKIE_NAME = "counterfoil_demo" if DEMO else "counterfoil"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
] + [{"NAME": "ledger.access.passwords.NotIssuedValidator"}]

USE_TZ = True
TIME_ZONE = "UTC"

# The wheel carries the checkout's top-level templates inside the `counterfoil` package.
_package = Path(counterfoil.__file__).resolve().parent
_templates = (_package if (_package / "templates").is_dir() else _package.parent) / "templates"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_templates],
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

STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True  # Served from the apps' own folders, with no collectstatic step.

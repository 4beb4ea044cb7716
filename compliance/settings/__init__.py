import os
from pathlib import Path

import dj_database_url
import django_stubs_ext
from django.templatetags.static import static
from django.utils.translation import gettext_lazy as _

from rules.foundation.translations import compile_if_stale

django_stubs_ext.monkeypatch()

BASE_DIR = Path(__file__).resolve().parents[2]
DATA_DIR = Path(os.environ.get("FENGKONG_DATA_DIR", BASE_DIR / ".data"))
SECRET_KEY = os.environ.get("FENGKONG_SECRET_KEY") or os.urandom(32).hex()
ALLOWED_HOSTS = ["127.0.0.1", "localhost"]

DEMO = False
SANDBOX = False  # notices and orders reach no real server
KICK_TASKS = True
OPTIONAL_DUTIES = ("clearing", "reconciliation", "market_makers", "spreads")
DUTIES = OPTIONAL_DUTIES

_OUR_APPS = """rules.foundation rules.decisions rules.alerts rules.market rules.span rules.policy
accounts accounts.book compliance.runtime compliance.access compliance.outbox compliance.notices
compliance.statements compliance.monitor compliance.closing compliance.calls compliance.liquidation
compliance.deficits compliance.day_trades compliance.stress compliance.scenarios compliance.imports
compliance.oversight compliance.desk compliance.demo compliance.clearing compliance.reconciliation
compliance.market_makers compliance.spreads""".split()  # noqa: SIM905

INSTALLED_APPS = [
    *(app for app in _OUR_APPS if (BASE_DIR / app.replace(".", "/") / "apps.py").exists()),
    "unfold",
    "unfold.contrib.filters",
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.contrib.postgres",
    "django_filters",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "pgtrigger",
    "rest_framework",
    "simple_history",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "simple_history.middleware.HistoryRequestMiddleware",
]
ROOT_URLCONF = "compliance.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [BASE_DIR / "templates"],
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
DATABASES = {"default": dj_database_url.config(default="postgresql:///fengkong")}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
MEDIA_ROOT = DATA_DIR / "uploads"
STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True
LOGIN_URL = "admin:login"
LOGIN_REDIRECT_URL = "admin:index"

TIME_ZONE = "Asia/Taipei"
LANGUAGE_CODE = "zh-hant"
LANGUAGES = [("zh-hant", "繁體中文"), ("en", "English")]
LOCALE_PATHS = [BASE_DIR / "compliance" / "locale"]
compile_if_stale(LOCALE_PATHS[0])

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["rest_framework.authentication.SessionAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["rules.foundation.api.views.HasPermission"],
    "DEFAULT_PARSER_CLASSES": ["rules.foundation.api.parsing.ExactJSONParser"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PAGINATION_CLASS": "rules.foundation.api.views.NewestFirst",
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_SCHEMA_CLASS": "rules.foundation.api.schema.Schema",
    "EXCEPTION_HANDLER": "rules.foundation.api.errors.answer_error",
    "TEST_REQUEST_DEFAULT_FORMAT": "json",
}
UNFOLD = {
    "SITE_TITLE": _("Fengkong"),
    "SITE_HEADER": _("Fengkong"),
    "SITE_SYMBOL": "shield",
    "SITE_URL": None,
    "SHOW_VIEW_ON_SITE": False,
    "STYLES": [lambda request: static("fengkong/fengkong.css")],
    "SCRIPTS": [lambda request: static("fengkong/fengkong.js")],
    "SIDEBAR": {"navigation": "rules.foundation.workbench.navigation"},
    "COLORS": {
        "primary": {
            "50": "#eff6ff",
            "100": "#dbeafe",
            "200": "#bfdbfe",
            "300": "#93c5fd",
            "400": "#60a5fa",
            "500": "#3b82f6",
            "600": "#1d5fc4",
            "700": "#1a4fa3",
            "800": "#1a4283",
            "900": "#19386b",
            "950": "#112446",
        }
    },
}

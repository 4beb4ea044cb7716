"""Everything that differs between installations comes from the environment: see docs/operations.md."""

import os

import django_stubs_ext

from compliance.settings import environment as env
from compliance.settings.api import *
from compliance.settings.appearance import *
from compliance.settings.logs import *
from compliance.settings.outgoing import *
from compliance.settings.security import *
from compliance.settings.sign_in import *
from compliance.settings.storage import *
from rules.foundation.translations import compile_if_stale

django_stubs_ext.monkeypatch()

KICK_TASKS = True
OPTIONAL_DUTIES = ("clearing", "reconciliation", "market_makers", "spreads")
DUTIES = env.choices("FENGKONG_DUTIES", OPTIONAL_DUTIES)

INSTALLED_APPS = [
    "rules.foundation",
    "rules.decisions",
    "rules.alerts",
    "rules.market",
    "rules.span",
    "rules.policy",
    "accounts",
    "accounts.restrictions",
    "accounts.book",
    "compliance.runtime",
    "compliance.access",
    "compliance.outbox",
    "compliance.notices",
    "compliance.statements",
    "compliance.monitor",
    "compliance.closing",
    "compliance.calls",
    "compliance.liquidation",
    "compliance.deficits",
    "compliance.day_trades",
    "compliance.stress",
    "compliance.house_rules",
    "compliance.events",
    "compliance.scenarios",
    "compliance.imports",
    "compliance.adjustments",
    "compliance.oversight.watchdog",
    "compliance.oversight.integrity",
    "compliance.oversight.evidence",
    "compliance.oversight.complaints",
    "compliance.oversight.reports",
    "compliance.going_live",
    "compliance.desk",
    "compliance.demo",
    "compliance.clearing",
    "compliance.reconciliation",
    "compliance.market_makers",
    "compliance.spreads",
    "rules.foundation.theme.ThemeConfig",
    "unfold.contrib.filters",
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.contrib.postgres",
    "axes",
    "django_filters",
    "django_otp",
    "django_otp.plugins.otp_totp",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "pgtrigger",
    "rest_framework",
    "simple_history",
]
# The book settles first, then what is judged from it, then what acts on the judgement.
RECEIVER_ORDER = [
    "accounts.book",
    "compliance.notices",
    "compliance.monitor",
    "compliance.closing",
    "compliance.calls",
    "compliance.liquidation",
    "compliance.deficits",
    "compliance.day_trades",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "compliance.runtime.middleware.observe_requests",
    "compliance.access.middleware.security_headers",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "django.middleware.common.CommonMiddleware",
    "compliance.going_live.middleware.mark_pages",
    "compliance.access.middleware.refuse_null_characters",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "compliance.access.middleware.straight_to_frequent_routes",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django_otp.middleware.OTPMiddleware",
    "compliance.access.middleware.SecondFactorMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "rules.foundation.once.act_once",
    "simple_history.middleware.HistoryRequestMiddleware",
    "axes.middleware.AxesMiddleware",
]
ROOT_URLCONF = "compliance.urls"
WEB_PROCESSES = env.number("FENGKONG_WEB_PROCESSES", min(max(os.cpu_count() or 2, 2), 4))
WEB_THREADS = env.number("FENGKONG_WEB_THREADS", 16)  # of all the processes together
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [BASE_DIR / "templates" if IN_CHECKOUT else BASE_DIR / "compliance" / "templates"],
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
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True

TIME_ZONE = "Asia/Taipei"
LANGUAGE_CODE = env.choice("FENGKONG_LANGUAGE", ("zh-hant", "en"))
LANGUAGES = [("zh-hant", "繁體中文"), ("en", "English")]
LOCALE_PATHS = [BASE_DIR / "compliance" / "locale"]
if IN_CHECKOUT:  # A wheel carries them compiled.
    compile_if_stale(LOCALE_PATHS[0])

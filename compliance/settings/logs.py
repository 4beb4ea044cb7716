"""Logs go to standard error: as text, or as JSON lines where there is a public address."""

from compliance.settings import environment as env
from compliance.settings.security import PUBLIC_URL

_format = env.choice("FENGKONG_LOG_FORMAT", ("text", "json"), "json" if PUBLIC_URL else "text")
_levels = ("debug", "info", "warning", "error")
_level = env.choice("FENGKONG_LOG_LEVEL", _levels, "info" if PUBLIC_URL else "warning").upper()

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"masked": {"()": f"compliance.runtime.logs.{_format.title()}Formatter"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "masked"}},
    "root": {"handlers": ["stderr"], "level": _level},
    "loggers": {
        "django": {"handlers": [], "level": _level},
        # These would write a line for each periodic task or each refused request.
        "django.request": {"level": "ERROR"},
        "axes": {"level": "ERROR"},
        "celery": {"level": "WARNING"},
        "pgmq": {"level": "WARNING"},
    },
}

"""Log formats. Masking is done on the finished text, so it covers arguments and tracebacks too."""

import json
import logging
import re
from datetime import UTC, datetime

# National ID numbers, and resident numbers old and new.
NATIONAL_ID = re.compile(r"(?<![A-Z])([A-ZＡ-Ｚ][1289A-D１２８９Ａ-Ｄ])\d{5}(\d{3})(?!\d)", re.IGNORECASE)
API_TOKEN = re.compile(r"\bfk_[\w-]{20,}")
URL_PASSWORD = re.compile(r"(://[^/\s:@]*:)[^/\s]+@")
STANDARD_ATTRIBUTES = {*vars(logging.makeLogRecord({})), "message", "asctime", "request", "data"}


def mask(text: str) -> str:
    text = API_TOKEN.sub("fk_*****", URL_PASSWORD.sub(r"\1*****@", text))
    return NATIONAL_ID.sub(r"\1*****\2", text)


class TextFormatter(logging.Formatter):
    def __init__(self) -> None:
        super().__init__("{asctime} {levelname} {name}: {message}", "%Y-%m-%d %H:%M:%S", style="{")

    def format(self, record: logging.LogRecord) -> str:
        return mask(super().format(record))


class JsonFormatter(logging.Formatter):
    """One object a line. Whatever a call passes as `extra` becomes a field."""

    def format(self, record: logging.LogRecord) -> str:
        fields = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "process": record.process,
            "message": record.getMessage(),
            **{name: value for name, value in vars(record).items() if name not in STANDARD_ATTRIBUTES},
        }
        if record.exc_info:
            fields["exception"] = self.formatException(record.exc_info)
        plain = {k: v if isinstance(v, int | float | None) else mask(str(v)) for k, v in fields.items()}
        return json.dumps(plain, ensure_ascii=False)

"""How much one file may hold. Each limit is well above a large broker's day."""

from rules.engine.errors import InvalidInput
from rules.engine.text import N_

MEGABYTE = 1024 * 1024

MAX_BYTES = 500 * MEGABYTE
MAX_UNZIPPED_BYTES = 2000 * MEGABYTE
MAX_UNSTREAMED_BYTES = 30 * MEGABYTE  # JSON, HTML, .xls and .ods are parsed whole
MAX_SHARED_TEXT_BYTES = 100 * MEGABYTE  # an .xlsx keeps its texts in one table, which is held in memory
MAX_ROWS = 10_000_000
MAX_COLUMNS = 500
MAX_LINE_CHARACTERS = 100_000
MAX_ZIP_MEMBERS = 100
MAX_PROBLEMS = 200
HEADER_WITHIN_ROWS = 50


def check_size(size: int, limit: int | None = None) -> None:
    limit = limit or MAX_BYTES
    if size > limit:
        raise InvalidInput(
            "too_large",
            N_("The file is over the limit of %(limit)s MB for its format. Split it."),
            limit=limit // MEGABYTE,
        )


def check_unzipped_size(size: int) -> None:
    if size > MAX_UNZIPPED_BYTES:
        raise InvalidInput(
            "too_large_unzipped",
            N_("Unzipped, the file is larger than the limit of %(limit)s MB. Split it."),
            limit=MAX_UNZIPPED_BYTES // MEGABYTE,
        )


def check_rows(count: int, limit: int | None = None) -> None:
    limit = limit or MAX_ROWS
    if count > limit:
        raise InvalidInput(
            "too_many_rows",
            N_("The file has more than the limit of %(limit)s rows. Split it."),
            limit=f"{limit:,}",
        )

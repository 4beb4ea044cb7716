"""The floor of a write: COPY of the same rows, into tables with the same indexes and nothing else to do."""

from django.apps import apps
from django.db import connection, transaction

from tests.benchmarks.bench import ask, stopwatch

_WRITTEN = (
    "decisions.Decision",
    "notices.Notice",
    "outbox.Message",
    "liquidation.Liquidation",
    "liquidation.LiquidationOrder",
    "closing.AccountClose",
    "calls.MarginCall",
)


class Written:
    """The rows that are added from now on."""

    def __init__(self):
        tables = [apps.get_model(label)._meta.db_table for label in _WRITTEN]
        self.last_ids = {table: ask(f"SELECT coalesce(max(id), 0) FROM {table}") for table in tables}
        self.size = _database_size()

    def megabytes(self):
        return (_database_size() - self.size) / 2**20

    def seconds_to_copy(self):
        seconds = 0.0
        for table, last_id in self.last_ids.items():
            with connection.cursor() as cursor:
                with cursor.cursor.copy(
                    f"COPY (SELECT * FROM {table} WHERE id > {last_id}) TO STDOUT"
                ) as out:
                    text = b"".join(out)
                cursor.execute(f"CREATE TABLE copied (LIKE {table} INCLUDING INDEXES)")
                with (
                    stopwatch() as timing,
                    transaction.atomic(),
                    cursor.cursor.copy("COPY copied FROM STDIN") as to,
                ):
                    to.write(text)
                cursor.execute("DROP TABLE copied")
            seconds += timing.seconds
        return seconds


def _database_size():
    return ask("SELECT pg_database_size(current_database())")

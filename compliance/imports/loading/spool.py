"""Sorts any number of records by account and time in a temporary table, so that memory stays flat.

The book then gets each account's records oldest first, and locks the accounts in its usual order.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Generic, TypeVar

import msgspec
from django.db import connection

from accounts.book.models import LedgerEntry
from compliance.imports.reading import limits
from compliance.imports.reading.rows import Line, Table
from rules.foundation.bulk import chunks

T = TypeVar("T")

BATCH = 5000
_TAIPEI = "AT TIME ZONE 'Asia/Taipei'"


class Spool(Generic[T]):
    def __init__(self, record_type: type[T]) -> None:
        self.count = 0
        self._decode = msgspec.msgpack.Decoder(record_type).decode
        self._tables: list[Table] = []

    def fill(self, entries: Iterable[tuple[int, datetime, str, Line[T]]]) -> None:
        """Takes each line with its account's id, its time and its reference."""
        encode, tables = msgspec.msgpack.Encoder().encode, self._tables
        for batch in chunks(entries, BATCH):
            with (
                connection.cursor() as cursor,
                connection.wrap_database_errors,
                cursor.cursor.copy("COPY import_spool FROM STDIN (FORMAT BINARY)") as copy,
            ):
                copy.set_types(["int8", "timestamptz", "text", "int4", "int4", "bytea"])
                for account_id, at, reference, line in batch:
                    if not tables or tables[-1] is not line.table:
                        tables.append(line.table)
                    copy.write_row(
                        (account_id, at, reference, len(tables) - 1, line.row, encode(line.record))
                    )
            self.count += len(batch)
        with connection.cursor() as cursor:
            cursor.execute("ANALYZE import_spool")

    def in_order(self) -> Iterator[tuple[int, Line[T]]]:
        with connection.chunked_cursor() as cursor:
            cursor.execute(
                "SELECT account_id, place, line, record FROM import_spool "
                "ORDER BY account_id, at, place, line"
            )
            while rows := cursor.fetchmany(BATCH):
                for account_id, place, row, record in rows:
                    yield account_id, Line(self._tables[place], row, self._decode(record))

    def clashes(self, table: str, time_column: str, condition: str) -> list[tuple[Line[T], str]]:
        """Lines whose reference `table` has on another date or with other zeros, and that reference."""
        with connection.cursor() as cursor:
            cursor.execute(
                f"""SELECT place, line, record, book.reference FROM import_spool AS new JOIN {table} AS book
                    ON book.account_id = new.account_id
                        AND ltrim(book.reference, '0') = ltrim(new.reference, '0')
                    WHERE {condition} AND (book.reference <> new.reference
                        OR (book.{time_column} {_TAIPEI})::date <> (new.at {_TAIPEI})::date)
                    ORDER BY place, line LIMIT {limits.MAX_PROBLEMS}"""
            )
            found = cursor.fetchall()
        return [
            (Line(self._tables[place], row, self._decode(record)), theirs)
            for place, row, record, theirs in found
        ]

    def count_before_opening(self) -> int:
        with connection.cursor() as cursor:
            cursor.execute(
                f"""SELECT count(*) FROM import_spool AS new WHERE EXISTS (
                        SELECT FROM {LedgerEntry._meta.db_table} AS book
                        WHERE book.account_id = new.account_id AND book.at > new.at
                            AND book.movement_id IS NULL AND book.kind = %s)""",
                [LedgerEntry.Kind.OPENING.value],
            )
            return int(cursor.fetchone()[0])


@contextmanager
def spool_of(record_type: type[T]) -> Iterator[Spool[T]]:
    """Inside a transaction, whose rollback takes the table with it."""
    with connection.cursor() as cursor:
        cursor.execute(
            """CREATE TEMPORARY TABLE import_spool
               (account_id bigint, at timestamptz, reference text, place int, line int, record bytea)"""
        )
    yield Spool(record_type)
    with connection.cursor() as cursor:
        cursor.execute("DROP TABLE import_spool")

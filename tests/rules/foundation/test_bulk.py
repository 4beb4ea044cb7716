from datetime import UTC

import pytest
from django.contrib.postgres.fields import ArrayField
from django.db import DataError, connection, models
from hypothesis import example, given, settings
from hypothesis import strategies as st

from rules.foundation import prepared
from rules.foundation.arrays import as_array
from rules.foundation.bulk import copy_rows


class Table:
    """As much of a model as `copy_rows` reads."""

    def __init__(self, name, fields=()):
        self._meta, self.db_table, self.concrete_fields, self.pk = self, name, fields, None


@pytest.mark.django_db
def test_a_foreign_key_is_checked_by_index_once_its_table_has_grown():
    """As liquidations do in a crash, after months with next to none."""
    parent, child, many = Table("parent"), Table("child"), [(n,) for n in range(1, 3001)]
    with connection.cursor() as cursor:
        cursor.execute("CREATE TEMP TABLE parent (id int PRIMARY KEY)")
        cursor.execute("CREATE TEMP TABLE child (id int REFERENCES parent)")
        copy_rows(parent, ["id"], [(0,)])
        cursor.execute("ANALYZE parent")
        copy_rows(child, ["id"], [(0,)] * 10)
        copy_rows(parent, ["id"], many)
        copy_rows(child, ["id"], many)
        cursor.execute("SELECT seq_tup_read FROM pg_stat_xact_user_tables WHERE relname = 'parent'")
        assert cursor.fetchone()[0] < len(many)


TEXT = st.text(st.sampled_from('"\\,.[]{}\n\r\t\x01\x7f nulNUL期'), max_size=8) | st.sampled_from(
    ["null", "NULL"]
)
CELLS = (
    TEXT,
    st.decimals(allow_nan=False, allow_infinity=False),
    st.datetimes(timezones=st.just(UTC)),
    st.booleans(),
    st.binary(max_size=4),
    st.lists(TEXT | st.none(), max_size=3),
)


@pytest.mark.django_db
def test_any_values_are_copied_and_passed_unchanged():
    fields = {"raw": models.BinaryField(), "list": ArrayField(models.TextField())}
    for name, field in fields.items():
        field.column = name
    table, columns = Table("copied", fields.values()), ["words", "amount", "at", "flag", "raw", "list"]
    prepared.run(
        """CREATE TEMP TABLE copied
           (words text, amount numeric, at timestamptz, flag bool, raw bytea, list text[])"""
    )

    @settings(max_examples=150)
    @given(st.lists(st.tuples(*(cell | st.none() for cell in CELLS)), max_size=3))
    @example([("]\n[\n\\.\n", None, None, None, None, None)])
    def unchanged(rows):
        prepared.run("TRUNCATE copied")
        copy_rows(table, columns, rows)
        assert prepared.run("SELECT * FROM copied") == rows
        words = [row[0] for row in rows]
        assert prepared.run("SELECT %s::text[]", [as_array(words)]) == [(words,)]

    unchanged()


def test_a_nul_is_refused_and_not_cut_off():
    with pytest.raises(DataError, match="NUL"):
        as_array(["a\0b"])

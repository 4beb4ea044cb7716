import pytest
from django.db import connection

from rules.foundation.bulk import copy_rows


class Table:
    """As much of a model as `copy_rows` reads."""

    def __init__(self, name):
        self._meta, self.db_table = self, name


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

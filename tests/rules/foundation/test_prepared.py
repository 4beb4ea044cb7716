import pytest
from django.db import DataError, connection, transaction

from accounts.models import Account
from rules.foundation import prepared
from tests.factories import make_account


def plans_for(statement):
    with connection.cursor() as cursor:
        cursor.execute("SELECT count(*) FROM pg_prepared_statements WHERE statement = %s", [statement])
        return cursor.fetchone()[0]


def test_a_plan_is_kept_once_and_only_when_asked(db):
    assert [prepared.run("SELECT %s::int + 1", [n]) for n in (1, 2)] == [[(2,)], [(3,)]]
    assert prepared.run("SELECT %s::int + 2", [1], keep_plan=False) == [(3,)]
    assert (plans_for("SELECT $1::int + 1"), plans_for("SELECT $1::int + 2")) == (1, 0)


def test_records_are_read_afresh_and_as_django_reads_them(db):
    make_account("1")
    for omnibus in (False, True):
        Account.objects.update(omnibus=omnibus)
        (found,) = prepared.select(Account, "number = %s", ["1"])
        assert found.omnibus is omnibus
        assert {**vars(found), "_state": None} == {**vars(Account.objects.get()), "_state": None}


def test_an_error_is_djangos_and_the_statement_still_works(db):
    with pytest.raises(DataError), transaction.atomic():
        prepared.run("SELECT 6 / %s::int", [0])
    assert prepared.run("SELECT 6 / %s::int", [2]) == [(3,)]

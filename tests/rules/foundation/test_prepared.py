from datetime import UTC, date, datetime
from decimal import Decimal

import psycopg
import pytest
from django.db import DataError, IntegrityError, OperationalError, ProgrammingError, connection, transaction

from rules.foundation import prepared, wire
from rules.foundation.habits import Habit
from rules.foundation.wire import Statement
from tests.processes import database_url

VALUE = "SELECT value FROM scratch WHERE id = %(id)s"


@pytest.fixture
def scratch(transactional_db):
    prepared.run("CREATE TABLE scratch (id int UNIQUE DEFERRABLE INITIALLY DEFERRED, value text)")
    prepared.run("INSERT INTO scratch SELECT n, 'was ' || n FROM generate_series(1, 9) AS n")
    yield
    prepared.run("DROP TABLE scratch")


@pytest.fixture
def trips(monkeypatch):
    sent, exchange = [], wire.Wire.exchange
    monkeypatch.setattr(wire.Wire, "exchange", lambda self, some: sent.append(some) or exchange(self, some))
    return sent


def test_values_come_back_as_they_went(db, monkeypatch):
    monkeypatch.setattr(wire, "_MOST_PLANS", 3)
    moment = datetime(2025, 6, 12, 1, 2, 3, 4, UTC)
    values = [
        1,
        2**40,
        Decimal("-0.10"),
        "風%s$1",
        "x" * 3_000_000,
        b"\0",
        date(2025, 6, 12),
        moment,
        [1],
        None,
    ]
    for value in values * 2:
        assert prepared.run("SELECT %(it)s, '5%%', %(it)s", {"it": value}) == [(value, "5%", value)]
    with pytest.raises(DataError):
        prepared.run("SELECT %s", ["\0"])
    assert prepared.run("SELECT %s - %s", [5, 3], keep_plan=False) == [(2,)]


def test_a_failure_undoes_its_transaction_and_leaves_the_connection_whole(scratch):
    change = Statement("UPDATE scratch SET value = 'new'")
    with pytest.raises(DataError), transaction.atomic():
        prepared.run_all([change, Statement("SELECT 1 / %s", (0,)), Statement("SELECT 2")])
    with pytest.raises(ZeroDivisionError), transaction.atomic():
        prepared.run_all([change])
        raise ZeroDivisionError
    for _ in range(2):
        with pytest.raises(ProgrammingError):
            prepared.run("SELECT nothing")
    with pytest.raises(IntegrityError):
        prepared.run_all([change, Statement("INSERT INTO scratch VALUES (1, 'fails as it commits')")])
    assert prepared.run_all([Statement("SELECT 2"), Statement.of(VALUE, {"id": 1})]) == [[(2,)], [("was 1",)]]


@pytest.mark.parametrize("may_block", [False, True])
def test_a_request_gets_a_new_connection_when_the_server_has_ended_the_last(scratch, may_block):
    for is_a_new_request in (True, False):
        ((pid,),), _kept = prepared.run("SELECT pg_backend_pid()"), prepared.run(VALUE, {"id": 1})
        connection.wire._may_block = may_block
        with psycopg.connect(database_url()) as other:
            other.execute("SELECT pg_terminate_backend(%s, 30000)", [pid])
        if not is_a_new_request:
            with pytest.raises(OperationalError):
                prepared.run(VALUE, {"id": 1})
        connection.close_if_unusable_or_obsolete()
        assert prepared.run(VALUE, {"id": 1}) == [("was 1",)]


def test_reading_ahead_takes_one_trip_and_never_gives_an_answer_to_another_question(scratch, trips):
    habit = Habit()

    def read(wanted, **values):
        trips.clear()
        lock = Statement("UPDATE scratch SET value = value || '+' WHERE id = %s", (wanted,))
        with transaction.atomic(), prepared.reading_ahead(habit, lock, **values):
            return prepared.run(VALUE, {"id": wanted})[0][0], prepared.run("SELECT %s::int", [7]), len(trips)

    assert read(1, trader=1, account=1) == ("was 1+", [(7,)], 3)
    assert read(3, trader=2, account=3) == ("was 3+", [(7,)], 2)  # It guessed the trader.
    assert read(5, trader=4, account=5) == ("was 5+", [(7,)], 1)
    assert read(5, trader=4, account=5) == ("was 5++", [(7,)], 1)


@pytest.mark.parametrize(
    ("writes", "between", "is_read_again"),
    [
        ({}, "SELECT 1 FROM scratch", False),
        ({"accounts_standing": ()}, "DELETE FROM accounts_standing", False),
        ({"accounts_standing": ("scratch",)}, "DELETE FROM accounts_standing", True),
        ({"scratch": ()}, "UPDATE scratch SET value = 'new'", True),
        ({}, "DELETE FROM accounts_standing", True),
        ({"scratch": ()}, "WITH gone AS (DELETE FROM accounts_standing) SELECT 1", True),
        ({}, "SELECT 1 FROM accounts_standing FOR NO KEY UPDATE", True),
        ({}, "SELECT pg_advisory_xact_lock(1)", True),
    ],
)
def test_what_was_read_ahead_is_dropped_by_a_lock_or_a_write(db, trips, writes, between, is_read_again):
    prepared.run("CREATE TEMPORARY TABLE scratch AS SELECT 1 AS id, 'was' AS value")
    habit = Habit(writes)
    for run in (prepared.run, prepared.run, connection.cursor().execute):
        with prepared.reading_ahead(habit, account=1):
            run(between)
            trips.clear()
            prepared.run(VALUE, {"id": 1})
    assert bool(trips) == is_read_again
    assert (between in {each.text for each in habit.guess({})}) == (between == "SELECT 1 FROM scratch")

import pytest
from django.db import DatabaseError, connection, transaction

from rules.decisions.hashing import hash_of
from rules.decisions.models import Chain, Decision, SharedInput
from rules.decisions.replay import question_of, replay
from rules.decisions.services import Draft, decide, record_act, record_all
from tests.rules.decisions.wealth import NOW, WEALTH, judge_wealth, question

pytestmark = pytest.mark.django_db


def test_a_stored_decision_replays_to_the_same_answer():
    _, made = decide(WEALTH, question("2499999.50"), account_id=7, **NOW)
    stored = Decision.objects.get(pk=made.pk)
    assert (stored.outcome, stored.figures, stored.rulebook) == ("short", {"short_by": "0.50"}, "2017")
    assert question_of(stored) == question("2499999.50")
    assert replay(stored).differences == ()


def test_a_replay_names_what_differs():
    _, made = decide(WEALTH, question(1), **NOW)
    made.inputs["wealth"] = "9000000"
    assert replay(made).differences == ("short_by", "outcome", "checks")


def test_each_account_has_its_own_chain_and_hashes_survive_the_database():
    drafts = [Draft(WEALTH, judge_wealth(question(n)), question(n), account_id=n % 2) for n in range(5)]
    record_all(drafts[:3], **NOW)
    record_all(drafts[3:], **NOW)
    even = list(Decision.objects.filter(account_id=0).order_by("sequence"))
    assert [item.sequence for item in even] == [1, 2, 3]
    assert [item.previous_hash for item in even] == ["", even[0].hash, even[1].hash]
    assert all(hash_of(item) == item.hash for item in even)
    assert Chain.objects.get(name="account:0").head == even[-1].hash
    assert SharedInput.objects.count() == 1


@pytest.mark.parametrize(
    "statement", ["UPDATE {} SET outcome = 'enough'", "DELETE FROM {}", "TRUNCATE {} CASCADE"]
)
def test_the_database_refuses_to_change_a_decision(statement):
    decide(WEALTH, question(1), **NOW)
    with pytest.raises(DatabaseError, match="pgtrigger"), transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
        cursor.execute(statement.format(Decision._meta.db_table))


@pytest.mark.parametrize("amount", [0.1, 5.0, -1e16, 1.5e300, 1e-7, [2.5, 1], [1e22]])
def test_a_float_is_never_recorded(amount):
    with pytest.raises(ValueError, match="cannot hold the float"):
        record_act(WEALTH, "noted", {"amount": amount}, **NOW)


def test_words_that_end_like_a_float_are_recorded():
    assert record_act(WEALTH, "noted", {"note": "[0.1, 1e5]"}, **NOW).figures == {"note": "[0.1, 1e5]"}

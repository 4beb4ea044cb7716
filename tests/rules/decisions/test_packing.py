"""A frequent kind of decision is stored packed, and reads, replays and is checked as any other."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from decimal import Decimal

import pytest
from django.db import connection, transaction
from django.db.models import OuterRef, Subquery
from hypothesis import given, settings
from hypothesis import strategies as st

from compliance.oversight.integrity.chains import Walk
from rules.decisions import appending
from rules.decisions.hashing import hash_of
from rules.decisions.models import Chain, Decision, SharedInput
from rules.decisions.replay import question_of, replay
from rules.decisions.services import Draft, as_stored, decide, record_act, record_all
from rules.foundation import packing
from rules.foundation.models import PackingDictionary
from tests.compliance.oversight.tampering import tamper
from tests.rules.decisions.wealth import AT, NOW, WEALTH, judge_wealth, question

pytestmark = pytest.mark.django_db
MANY = packing.SAMPLES + 20


def record_many(count=MANY, **when):
    asked = [question(n * 7919) for n in range(count)]
    drafts = [Draft(WEALTH, judge_wealth(q), q, account_id=n % 3) for n, q in enumerate(asked)]
    return record_all(drafts, **NOW | when)


def packed_ids():
    return set(Decision.objects.filter(packed__isnull=False).values_list("pk", flat=True))


def faults():
    return [fault.kind for fault in Walk().faults()]


def test_only_a_frequent_kind_is_packed_and_every_row_reads_the_same():
    made = record_many()
    assert packed_ids() == {each.pk for each in made[packing.SAMPLES - 1 :]}
    names = ("inputs", "figures", "checks", "previous_hash", "hash")
    wanted = [tuple(getattr(each, name) for name in names) for each in made]
    assert list(Decision.objects.order_by("pk").values_list(*names)) == wanted
    last = Decision.objects.defer("inputs", "hash").get(pk=made[-1].pk)
    assert question_of(last) == question((MANY - 1) * 7919)
    assert (replay(last).differences, hash_of(last)) == ((), last.hash)
    newest = Decision.objects.filter(chain=OuterRef("name")).order_by("-sequence")
    for chain in Chain.objects.annotate(last=Subquery(newest.values("hash")[:1])):
        assert chain.last == chain.head
    assert faults() == []


def test_a_large_batch_is_packed_tightly_and_reads_the_same(monkeypatch):
    monkeypatch.setattr(appending, "_MOST_IN_A_HURRY", 10)
    made = record_many()
    assert Decision.objects.get(pk=max(packed_ids())).figures == made[-1].figures and faults() == []


def test_a_packed_row_is_under_half_the_size():
    made = record_many()
    with connection.cursor() as cursor:
        cursor.execute("SELECT id, pg_column_size(row.*) FROM decisions_decision AS row")
        sizes = dict(cursor.fetchall())
    assert sizes[made[-1].pk] * 2 < sizes[made[10].pk]


def test_a_single_decision_is_packed_too_in_two_statements(django_assert_num_queries):
    record_many()
    with django_assert_num_queries(2):
        _, made = decide(WEALTH, question(5), account_id=1, **NOW)
    assert made.pk in packed_ids() and faults() == []


def test_each_month_learns_its_own_dictionary():
    record_many()
    record_many(at=AT + timedelta(days=31))
    assert sorted(PackingDictionary.objects.values_list("month", flat=True)) == [202503, 202504]
    assert faults() == []


def test_a_dictionary_that_was_rolled_back_is_not_used():
    with transaction.atomic():
        record_many()
        transaction.set_rollback(True)
    record_many(5)
    assert (packed_ids(), faults()) == (set(), [])


def test_shared_inputs_are_packed(monkeypatch):
    monkeypatch.setattr(packing, "SAMPLES", 1)
    _, made = decide(WEALTH, question(5), **NOW)
    assert SharedInput.objects.get(packed__isnull=False).body == as_stored(question(5).thresholds)
    assert question_of(Decision.objects.get(pk=made.pk)) == question(5)


TEXT = st.text(st.characters(codec="utf-8", min_codepoint=1), max_size=12)
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | TEXT | st.decimals(allow_nan=False) | st.dates(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(TEXT, inner, max_size=3),
    max_leaves=8,
)


@pytest.mark.parametrize("samples", [1, 10**6], ids=["packed", "plain"])
def test_any_figures_come_back_with_their_hash(monkeypatch, samples):
    monkeypatch.setattr(packing, "SAMPLES", samples)

    @settings(max_examples=40)
    @given(st.dictionaries(TEXT, VALUES, max_size=4))
    def comes_back(figures):
        stored = Decision.objects.get(pk=record_act(WEALTH, "noted", figures, **NOW).pk)
        assert (stored.figures, hash_of(stored)) == (as_stored(figures), stored.hash)

    comes_back()


@pytest.mark.parametrize(
    "change",
    [
        "decisions_decision SET packed = (SELECT packed FROM decisions_decision WHERE id = {last} - 1)",
        "decisions_decision SET packed = substring(packed FOR 20)",
        "decisions_decision SET packed = NULL",
        """decisions_decision SET figures = '{{"short_by": "0"}}'""",
        "decisions_decision SET hashes = sha256('') || substring(hashes FROM 33)",
    ],
)
def test_a_changed_packed_row_is_found(change):
    last = record_many()[-1].pk
    tamper(f"UPDATE {change.format(last=last)} WHERE id = {last}")
    assert faults() == ["changed"]


@pytest.mark.parametrize("change", ["UPDATE {} SET body = body || 'x'", "DELETE FROM {}"])
def test_a_changed_dictionary_is_found_by_a_process_that_has_used_it(change):
    record_many()
    assert faults() == []
    tamper(change.format("foundation_packingdictionary"))
    assert faults() == ["changed"] * len(packed_ids())


@pytest.mark.parametrize("count", [1, 4])
def test_a_decision_that_is_overtaken_takes_the_next_place(monkeypatch, count):
    read = appending._read

    def overtaken(*args):
        found = read(*args)
        monkeypatch.setattr(appending, "_read", read)
        record_act(WEALTH, "noted", {"amount": Decimal(1)}, account_id=0, **NOW)
        return found

    monkeypatch.setattr(appending, "_read", overtaken)
    made = record_many(count)
    assert (made[0].sequence, Decision.objects.count(), faults()) == (2, count + 1, [])


@pytest.mark.django_db(transaction=True)
def test_many_writers_at_once_leave_whole_chains():
    def write(count):
        try:
            for _round in range(10):
                record_many(count)
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(write, [1, 1, 7, 7]))
    assert (Decision.objects.count(), faults()) == (160, [])

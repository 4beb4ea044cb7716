"""The screen against the exact engine. The tests commit, as it keeps nothing from inside a transaction."""

from contextlib import contextmanager
from datetime import time, timedelta
from decimal import Decimal as D
from itertools import product
from random import Random

import psycopg
import pytest
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext

from accounts.book.models import Lot
from accounts.book.queries import load_questions
from accounts.book.services import FillEntry, deposit, record_fills, set_surcharge
from accounts.models import Entitlement
from accounts.standing import mark_changed
from compliance.monitor import watching
from compliance.monitor.charts import _counts
from compliance.monitor.models import RiskState
from compliance.monitor.screen import reading, screen_for
from compliance.monitor.services import judge
from compliance.monitor.shards import every_shard
from compliance.monitor.watching import monitor, take_turn
from compliance.runtime.databases import conninfo
from rules.engine.calendar import ONE_DAY, moment
from rules.engine.products import ProductTerms
from rules.engine.statement import compute_statement
from rules.foundation.actors import SYSTEM
from rules.market.services import install_terms, push_prices, record_rates, record_settlements
from rules.policy.services import install_thresholds
from tests.compliance.monitor.edges import EVE, Edges
from tests.factories import make_account, make_user
from tests.floor import TX_TERMS
from tests.strategies import DAY, RATES, USUAL_PRICES

TX = "TX 202503"
NEXT_DAY = DAY + ONE_DAY
pytestmark = pytest.mark.django_db(transaction=True)


def at(clock, day=DAY):
    return moment(day, time.fromisoformat(clock))


def by(when):
    return {"actor": SYSTEM, "at": when}


def urgent(when):
    return set(screen_for("test", every_shard()).pick(when).urgent)


def teach(account_ids, when):
    """What the monitor does after judging, without acting on anything."""
    questions = load_questions(account_ids, when)
    statements = {pk: compute_statement(q) for pk, q in questions.items()}
    screen_for("test", every_shard()).book.note_judged(questions, statements)


@contextmanager
def rolled_back():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


@pytest.mark.parametrize(("seed", "rulebook"), [(1, "2017"), (2, "2022")])
def test_it_misses_no_account_that_a_move_takes_just_past_a_threshold(seed, rulebook):
    book = Edges(Random(seed), accounts=120)
    install_thresholds({}, rulebook=rulebook, **by(at("08:00")))

    def trade_tonight(when):
        for lot in Lot.objects.filter(contract__in=[TX, "TE 202503"]):
            book.add_lots(lot.account_id, lot.contract, lot.lots, when, NEXT_DAY)
        mark_changed(book.ids, when)

    def settle(when):
        record_settlements(DAY, book.draw_prices()[0], **by(when))

    def change_rates(when):
        record_rates(DAY, {code: rate * D("1.0377") for code, rate in RATES.items()}, **by(when))

    def change_margins(when):
        install_terms(DAY, {"TF": ProductTerms(initial=D(900000), maintenance=D(700000))}, **by(when))

    # The screen learns the book at the first time. Then prices move, something happens, and it must pick.
    steps = [
        (at("08:45"), at("09:00"), None),
        (at("09:10"), at("09:20"), book.publish_risk_arrays),
        (at("09:30"), at("09:40"), None),
        (at("10:00"), at("10:10"), change_rates),
        (at("10:20"), at("10:30"), change_margins),
        (at("13:00"), at("14:00"), None),
        (at("16:14"), at("17:30"), None),
        (at("17:40"), at("17:50"), settle),
        (at("18:00"), at("18:10"), trade_tonight),
        (at("21:00"), at("21:10"), None),
        (at("23:00"), at("02:00", NEXT_DAY), None),
        (at("04:00", NEXT_DAY), at("08:50", NEXT_DAY), None),
    ]
    for before, after, event in steps:
        prices, state = book.draw_prices(), book.random.getstate()

        def move(prices=prices, after=after, event=event, state=state):
            book.random.setstate(state)
            book.push(prices, after)
            if event:
                event(after)

        with rolled_back():
            move()
            shortfalls = book.shortfalls(after)
        book.pay(shortfalls, before)
        assert book.troubled(before) <= urgent(before)
        teach(book.ids, before)
        move()
        troubled = book.troubled(after)
        assert troubled <= urgent(after), after
        assert len(troubled) > 5, after

    book.pay(dict.fromkeys(book.ids, D(1000)), after)
    urgent(after)
    teach(book.ids, after)
    screen_for("test", every_shard()).book.doubt_everything()
    assert len(urgent(after)) < len(book.ids) / 4


def test_it_misses_no_account_that_many_small_moves_take_past_a_threshold(monkeypatch):
    """Each is within most units' leeway, so the sums stay at their anchors."""
    monkeypatch.setattr(reading, "_FEW", 10)  # so that the book is read as a run of ids
    book, when = Edges(Random(4), accounts=60), at("09:00")
    prices, spots = book.draw_prices()
    book.push((prices, spots), when)
    book.pay({pk: amount + 3000 for pk, amount in book.shortfalls(when).items()}, when)
    urgent(when)
    teach(book.ids, when)
    seen = set()
    for _step in range(25):
        when += timedelta(seconds=1)
        for figures in (prices, spots):
            for name in figures:
                figures[name] = round(figures[name] * book.random.randint(9990, 10010) / 10000, 6)
        book.push((prices, spots), when)
        troubled = book.troubled(when)
        assert troubled <= urgent(when)
        seen |= troubled
    assert len(seen) > 15


def test_figures_near_and_beyond_the_largest_integer_do_not_wrap_round():
    book = Edges(Random(3), accounts=0)
    for contract in (TX, "XJF 202506", "TXO 202503 22000 C"):
        for lots, side in product([2**24 - 1, 2**24 + 1, 2**40, 2**62], (1, -1)):
            book.ids.append(make_account().pk)
            book.add_lots(book.ids[-1], contract, lots * side, at("10:00", EVE), EVE)
    seen = set()
    for minute, price in enumerate((22000, 3_400_000, 3_500_000, 99_000_000, 1)):
        when = at("10:00") + timedelta(minutes=minute)
        book.push((dict.fromkeys(USUAL_PRICES, D(price)), {}), when)
        assert book.troubled(when) <= urgent(when)
        seen |= book.troubled(when)
    assert len(seen) >= 20


@pytest.fixture
def holder():
    """3 TX bought at 22,000, with NT$10,000 above maintenance margin. The screen holds it, and leaves it."""
    install_terms(EVE, {"TX": TX_TERMS}, **by(at("08:00", EVE)))
    record_settlements(EVE, {TX: D(22000)}, **by(at("14:30", EVE)))
    account = make_account()
    deposit(account, D(202_000), **by(at("09:00")))
    buy(account, 3)
    assert urgent(at("09:00")) == set()
    return account


def buy(account, lots, contract=TX):
    free = {"fee": D(0), "tax": D(0)}
    fill = FillEntry(account.pk, f"{contract}{lots}", contract, lots, D(22000), at("09:00"), **free)
    record_fills([fill], **by(at("09:00")))


@pytest.mark.parametrize(
    "change",
    [
        lambda account: buy(account, 1),
        lambda account: buy(account, 1, "TX 202506"),
        lambda account: deposit(account, D(1), "USD", **by(at("09:00"))),
        lambda account: set_surcharge(D("0.1"), "A test", **by(at("09:00"))),
        lambda account: install_terms(DAY, {"TX": ProductTerms(maintenance=D(70000))}, **by(at("09:00"))),
        lambda account: install_thresholds({"liquidation_ratio": "0.9"}, **by(at("09:00"))),
        lambda account: install_thresholds(
            {"liquidation_ratio": "0.9"}, account_id=account.pk, **by(at("09:00"))
        ),
        lambda account: push_prices({TX: D(21980)}, **by(at("09:00"))),
    ],
    ids=["fill", "no price", "no rate", "surcharge", "margin", "policy", "own threshold", "price"],
)
def test_a_change_reaches_the_next_pick(holder, change):
    change(holder)
    assert urgent(at("09:00")) == {holder.pk}


def test_a_deposit_counts_before_the_next_price_unless_it_is_rolled_back(holder):
    with rolled_back():
        deposit(holder, D(500_000), **by(at("09:01")))
        assert urgent(at("09:01")) == set()
    push_prices({TX: D(21900)}, **by(at("09:02")))
    assert urgent(at("09:02")) == {holder.pk}
    deposit(holder, D(500_000), **by(at("09:03")))
    assert urgent(at("09:03")) == set()


def test_a_margin_that_was_dated_ahead_starts_with_no_signal(holder):
    install_terms(NEXT_DAY, {"TX": ProductTerms(maintenance=D(70000))}, **by(at("09:00")))
    assert urgent(at("09:01")) == set()
    assert urgent(at("09:00", NEXT_DAY)) == {holder.pk}


def test_a_threshold_and_an_entitlement_that_were_dated_ahead_start_with_no_signal(holder):
    other = make_account()
    Entitlement.objects.create(account=other, kind="span", starts_on=NEXT_DAY)
    deposit(other, D(1_000_000), **by(at("09:00")))
    buy(other, 1)  # TX has no clearing margin here, so SPAN cannot be calculated
    install_thresholds({"liquidation_ratio": "0.9"}, day=NEXT_DAY, account_id=holder.pk, **by(at("09:00")))
    assert urgent(at("09:01")) == set()
    assert urgent(at("09:00", NEXT_DAY)) == {holder.pk, other.pk}


def test_a_change_that_commits_after_a_later_one_is_not_missed(holder):
    with psycopg.connect(conninfo(connection.settings_dict)) as slow:
        slow.execute("UPDATE book_lot SET lots = 30")
        slow.execute("UPDATE accounts_standing SET changed_in = pg_current_xact_id()::text::bigint")
        deposit(make_account(), D(1), **by(at("09:01")))
        assert urgent(at("09:01")) == set()
    assert urgent(at("09:01")) == {holder.pk}


def test_only_what_changed_is_read_again_until_the_connection_is_another(holder):
    def reads_lots():
        with CaptureQueriesContext(connection) as captured:
            urgent(at("09:01"))
        return any("book_lot" in query["sql"] for query in captured)

    push_prices({TX: D(22010)}, **by(at("09:01")))
    assert not reads_lots()
    connection.close()
    assert reads_lots()


def test_a_restricted_account_is_judged_until_it_recovers(holder):
    for clock, price, restricted in [("09:01", 21900, True), ("09:02", 22050, True), ("09:03", 22100, False)]:
        push_prices({TX: D(price)}, **by(at(clock)))
        take_turn("test", every_shard(), at(clock))
        assert load_questions([holder.pk], at(clock))[holder.pk].account.restricted == restricted


def test_while_prices_move_figures_wait_their_turn_but_a_breach_or_a_recovery_does_not(holder):
    def after(price, clock):
        push_prices({TX: D(price)}, **by(at(clock)))
        take_turn("test", every_shard(), at(clock))
        return RiskState.objects.values_list("outcome", "equity").get(pk=holder.pk)

    assert after(21900, "09:01:00") == ("high_risk", 142_000)
    assert after(21901, "09:01:00.1") == ("high_risk", 142_600)
    assert after(21902, "09:01:00.2") == ("high_risk", 142_600)
    assert after(21903, "09:01:00.7") == ("high_risk", 143_800)
    assert after(22100, "09:01:00.8") == ("normal", 262_000)
    assert after(21700, "09:01:00.9") == ("liquidate", 22_000)


def test_a_long_pass_gives_way_to_a_newer_price(holder, monkeypatch):
    for _other in range(3):
        buy(make_account(), 1)

    def judge_while_a_price_comes(*args, **options):
        push_prices({TX: D(22001)}, **by(at("09:01")))
        return judge(*args, **options)

    for name, value in {"judge": judge_while_a_price_comes, "BATCH": 1, "_FIRST_BATCH": 1}.items():
        monkeypatch.setattr(watching, name, value)
    assert take_turn("test", every_shard(), at("09:01")) and RiskState.objects.count() == 2
    assert not take_turn("test", every_shard(), at("09:01"))
    assert RiskState.objects.filter(outcome="liquidate").count() == 3


def test_a_locked_account_holds_up_no_other_and_is_judged_afterwards(holder):
    other = make_account()
    buy(other, 1)
    with psycopg.connect(conninfo(connection.settings_dict)) as an_import:
        an_import.execute("SELECT FROM accounts_account WHERE id = %s FOR NO KEY UPDATE", [holder.pk])
        push_prices({TX: D(21000)}, **by(at("09:01")))
        assert take_turn("test", every_shard(), at("09:01"))
        assert list(RiskState.objects.values_list("pk", "outcome")) == [(other.pk, "liquidate")]
    assert not take_turn("test", every_shard(), at("09:01"))
    assert RiskState.objects.get(pk=holder.pk).outcome == "liquidate"


def test_the_worst_account_is_picked_first(holder):
    others = [make_account() for _ in range(2)]
    for account, cash in zip(others, (100_000, 150_000), strict=True):
        deposit(account, D(cash), **by(at("09:00")))
        buy(account, 3)
    push_prices({TX: D(21900)}, **by(at("09:01")))
    picks = screen_for("test", every_shard()).pick(at("09:01"))
    assert picks.urgent == [others[0].pk, others[1].pk, holder.pk]


def test_the_chart_counts_accounts_that_the_engine_never_saw(holder, rf):
    assert monitor(at("09:01")) == 0
    request = rf.get("/")
    request.user = make_user("risk")
    assert _counts(request) == [0, 0, 0, 1, 0, 0, 0, 0]
    request.user = make_user("introducer")
    assert sum(_counts(request)) == 0

"""Whatever is traded, in whatever order it is reported, the book is what the engine says."""

from datetime import timedelta
from decimal import Decimal

from hypothesis import given, settings
from hypothesis import strategies as st

from accounts.book import queries, services
from accounts.book.models import Fill
from rules.engine.account import AccountState
from rules.engine.trades import apply_trade
from rules.foundation.actors import SYSTEM
from rules.foundation.bulk import chunks
from rules.market.queries import load_market
from tests.accounts.book.trading import CALL, DAY, TX, WEDNESDAY, XEF, at, balance
from tests.factories import make_account

OPEN, LATER = at("09:00"), at("23:59")
TRADES = st.tuples(
    st.sampled_from([TX, TX, CALL, XEF]),
    st.integers(-5, 5).filter(bool),
    st.decimals(1, 300, places=2),
    st.booleans(),
    st.integers(0, 9),
)


def by_the_engine(entries):
    market, state = load_market(LATER, [TX, CALL, XEF]), AccountState({})
    for each in sorted(entries, key=lambda each: each.filled_at):
        state = apply_trade(state, market, each.contract, each.lots, each.price, each.day_trade)
        currency = market.product(each.contract.split()[0]).currency
        state.balances[currency] -= each.fee
    return essence(state)


def essence(state):
    lots = [(each.contract, each.lots, each.price, each.day_trade) for each in state.positions]
    return {code: amount for code, amount in state.balances.items() if amount}, lots


@settings(max_examples=30)
@given(st.lists(TRADES, min_size=3, max_size=14), st.data())
def test_the_book_agrees_with_the_engine_and_the_ledger_adds_up(market, trades, data):
    account = make_account()
    entries = [
        services.FillEntry(
            account.pk,
            f"F{n}",
            contract,
            lots,
            price,
            OPEN + n * timedelta(hours=1),
            day_trade,
            "",
            Decimal(fee),
            Decimal(0),
        )
        for n, (contract, lots, price, day_trade, fee) in enumerate(trades)
    ]
    for batch in chunks(data.draw(st.permutations(entries)), data.draw(st.integers(1, 5))):
        services.record_fills(batch, actor=SYSTEM, at=LATER)
    wrong = data.draw(st.lists(st.sampled_from(entries), max_size=2, unique=True))
    for each in wrong:
        services.reverse_fill(
            Fill.objects.get(account=account, reference=each.reference), "slip", actor=SYSTEM, at=LATER
        )
    standing = [each for each in entries if each not in wrong]

    now = essence(queries.load_questions([account.pk], LATER)[account.pk].account)
    assert now == by_the_engine(standing)
    for line in queries.day_balances(account.pk, WEDNESDAY):
        assert line.balance == balance(account, line.currency) == now[0].get(line.currency, 0)

    moment = data.draw(st.sampled_from(entries)).filled_at
    then = queries.load_question_as_of(account.pk, moment).account
    assert essence(then) == by_the_engine(each for each in entries if each.filled_at <= moment)

    night = {TX: at("15:00"), CALL: at("15:00"), XEF: at("17:25")}
    close = queries.load_close_questions([account.pk], DAY, LATER)[account.pk].account
    assert essence(close) == by_the_engine(each for each in standing if each.filled_at < night[each.contract])
    assert (account.pk in queries.accounts_holding_at_close(DAY)) == bool(close.positions)

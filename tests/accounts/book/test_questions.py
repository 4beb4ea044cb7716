from decimal import Decimal

from accounts.book import queries, services
from accounts.models import Entitlement
from accounts.standing import changed_since
from rules.engine.orders import Order
from rules.engine.statement import compute_statement
from rules.market.services import record_settlements
from tests.accounts.book.trading import (
    CALL,
    DAY,
    HIGHER_CALL,
    MONDAY,
    MTX,
    TX,
    WEDNESDAY,
    at,
    by_system,
    exact,
    fill,
    lots_of,
    pay,
    push,
    question,
    statement,
)
from tests.factories import make_account


def test_a_lot_is_new_until_a_settlement_price_reaches_it(account):
    def new(clock, day=DAY):
        return [position.new for position in question(account, clock, day).account.positions]

    fill(account, TX, 1, 19900, day=MONDAY)
    fill(account, TX, 1, 20050)
    push({TX: 20100})
    assert new("10:00") == new("14:00") == [False, True]
    assert statement(account).unsettled_gain == (100 + 50) * 200
    fill(account, TX, 1, 20100, "15:10")
    assert new("15:20") == [False, True, True]
    record_settlements(DAY, exact({TX: 20100}), **by_system("15:30"))
    assert new("15:40") == new("09:00", WEDNESDAY) == [False, False, True]


def test_the_close_undoes_the_nights_trades_and_keeps_later_deposits(account):
    flat = make_account()
    pay(account, 100000)
    fill(account, TX, 2, 20000)
    fill(account, TX, -2, 19000, "15:10", fee=Decimal(100))
    fill(flat, TX, 1, 19000, "15:10")
    pay(account, 7, clock="15:20")
    record_settlements(DAY, exact({TX: 19500}), **by_system("16:00"))
    q = queries.load_close_questions([account.pk], DAY, at("16:00"))[account.pk]
    assert (lots_of(q), q.account.balances) == ([(TX, 2, 20000)], {"TWD": 100007})
    assert compute_statement(q, at_settlement=True).equity == 100007 - 200000
    assert queries.accounts_holding_at_close(DAY) == [account.pk]
    assert queries.accounts_holding() == queries.accounts_holding([TX]) == [flat.pk]
    assert queries.accounts_in_debit() == [account.pk]


def test_a_close_run_again_sees_a_correction(account):
    wrong = fill(account, TX, 2, 20000, fee=Decimal(9))
    services.reverse_fill(wrong, "never traded", **by_system("09:00", WEDNESDAY))
    q = queries.load_close_questions([account.pk], DAY, at("10:00", WEDNESDAY))[account.pk]
    assert (lots_of(q), q.account.balances) == ([], {"TWD": 0})
    assert queries.accounts_holding_at_close(DAY) == []
    assert lots_of(queries.load_question_as_of(account.pk, at("12:00"))) == [(TX, 2, 20000)]


def test_a_combination_closed_at_night_counts_at_the_close(account):
    fill(account, CALL, 1, 300)
    fill(account, HIGHER_CALL, -1, 200)
    services.designate_combination(account, CALL, HIGHER_CALL, 1, **by_system())
    fill(account, HIGHER_CALL, 1, 200, "15:10")
    assert question(account, "16:00").account.combinations == ()
    assert (
        len(queries.load_close_questions([account.pk], DAY, at("16:00"))[account.pk].account.combinations)
        == 1
    )


def test_every_past_moment_reads_as_it_did_then(account):
    steps = [
        lambda t: pay(account, 900000, clock=t),
        lambda t: services.place_order(account, "A", Order(TX, 3), **by_system(t)),
        lambda t: fill(account, TX, 2, 20000, t, order_reference="A", tax=None),
        lambda t: services.pledge_securities(account, "2330", "stock", 100, Decimal(800), **by_system(t)),
        lambda t: services.set_surcharge(Decimal("0.1"), "volatile", "TX", **by_system(t)),
        lambda t: services.hold_additional_margin({account.pk: {"TX": Decimal(9)}}, MONDAY, **by_system(t)),
        lambda t: services.cancel_order(account, "A", **by_system(t)),
        lambda t: services.switch_spreads("TX", False, "thin", **by_system(t)),
        lambda t: services.value_securities({"2330": Decimal(700)}, **by_system(t)),
        lambda t: services.reverse_fill(fill(account, MTX, 1, 20000, t), "slip", **by_system(t)),
        lambda t: fill(account, TX, -1, 20100, t),
        lambda t: services.withdraw(account, Decimal(1000), **by_system(t)),
    ]
    seen = {}
    for minute, step in enumerate(steps):
        clock = f"09:{minute:02}"
        step(clock)
        seen[clock] = question(account, clock).account
    assert len({repr(state) for state in seen.values()}) == len(steps) - 1
    for clock, state in seen.items():
        assert queries.load_question_as_of(account.pk, at(clock)).account == state, clock
    assert queries.accounts_holding_at(at("09:01")) == []
    assert queries.accounts_holding_at(at("09:02")) == [account.pk]


def test_a_contract_without_a_price_stops_nobody_from_loading(account):
    fill(account, "TE 202504", 1, 1000)
    assert question(account).market.quotes == {}
    assert queries.held_contracts() == {"TE 202504"}
    assert queries.net_positions([account.pk]) == {account.pk: {"TE 202504": 1}}


def test_a_dealers_span_accounts_see_each_others_lots(market):
    own = make_account(proprietary=True)
    quoting = make_account(market_maker=True, trader=own.trader)
    for each in (own, quoting):
        Entitlement.objects.create(account=each, kind="span", starts_on=MONDAY)
    fill(quoting, TX, -1, 20000)
    assert [each.lots for each in question(own).account.pooled_positions] == [-1]
    assert sorted(changed_since("1:1:")) == [own.pk, quoting.pk]

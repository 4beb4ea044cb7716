from decimal import Decimal

from accounts.book import queries, services
from accounts.signals import accounts_changed
from rules.decisions.replay import replay
from tests.accounts.book.trading import (
    CALL,
    DAY,
    GOLD,
    HIGHER_CALL,
    MONDAY,
    MTX,
    TX,
    TX_MAY,
    balance,
    by_system,
    fill,
    pay,
    question,
    refusal_of,
    statement,
)
from tests.factories import make_account


def test_a_combination_lowers_margin_and_shrinks_with_its_legs(account):
    fill(account, CALL, -3, 300)
    fill(account, HIGHER_CALL, 3, 200)
    services.designate_combination(account, CALL, HIGHER_CALL, 3, **by_system())
    assert statement(account).initial_margin == 3 * 200 * 50
    more = (services.designate_combination, account, CALL)
    assert refusal_of(*more, HIGHER_CALL, 1, **by_system()) == "combination_exceeds_position"
    assert refusal_of(*more, TX, 1, **by_system()) == "invalid_combination"
    fill(account, HIGHER_CALL, -2, 200, "10:10")
    fill(account, HIGHER_CALL, 2, 200, "10:20")
    assert [each.lots for each in question(account).account.combinations] == [1]
    fill(account, HIGHER_CALL, -6, 200, "10:30")
    assert question(account).account.combinations == ()


def test_pledged_securities_count_after_their_haircut_up_to_the_cap(account):
    services.pledge_securities(account, "2330", "stock", 60, Decimal(900), **by_system())
    services.pledge_securities(account, "2330", "stock", 40, Decimal(1000), **by_system())
    services.pledge_securities(account, "A14101", "bond", 1, Decimal(100000), **by_system())
    assert (question(account).account.pledged, statement(account).collateral) == (70000 + 95000, 0)
    fill(account, TX, 1, 20000)
    assert statement(account).collateral == 140000 / 2
    assert services.value_securities({"2330": Decimal(500), "2317": Decimal(1)}, **by_system()) == 1
    assert question(account).account.pledged == 35000 + 95000


def test_securities_that_cover_margin_are_not_released(account):
    pay(account, 130000)
    fill(account, TX, 1, 20000)
    services.pledge_securities(account, "2330", "stock", 150, Decimal(1000), **by_system())
    refused = services.release_securities(account, "2330", 51, **by_system())
    assert (refused.refusal_code, replay(refused.decision).differences) == ("insufficient_margin", ())
    assert services.release_securities(account, "2330", 50, **by_system()).record.quantity == 100
    assert refusal_of(services.release_securities, account, "2330", 101, **by_system()) == "not_pledged"


def test_the_largest_surcharge_applies_and_reaches_the_monitor(account):
    other, told = make_account(), []

    def listen(account_ids, **signal):
        told.extend(account_ids)

    fill(account, TX, 1, 20000)
    fill(other, MTX, 1, 20000)
    accounts_changed.connect(listen)
    firms = services.set_surcharge(Decimal("0.2"), "a long holiday", "tx", **by_system())
    assert told == [account.pk]
    services.set_surcharge(Decimal("0.1"), "past deficits", account=account, **by_system())
    assert (statement(account).initial_margin, statement(other).initial_margin) == (240000, 50000)
    services.end_surcharge(firms, "it is over", **by_system())
    assert statement(account).initial_margin == 220000
    assert refusal_of(services.set_surcharge, Decimal("-0.1"), "less", **by_system()) == "invalid_surcharge"
    assert refusal_of(services.set_surcharge, Decimal(1), "slip", "ZZZZ", **by_system()) == "unknown_product"


def test_spreads_switched_off_pay_for_both_legs(account):
    fill(account, TX, 1, 20000)
    fill(account, TX_MAY, -1, 20000)
    services.switch_spreads("TX", False, "the months have come apart", **by_system())
    assert statement(account).initial_margin == 400000
    services.switch_spreads("TX", True, "calm again", **by_system())
    assert statement(account).initial_margin == 200000
    assert refusal_of(services.switch_spreads, "TX", True, "again", **by_system()) == "no_change"


def test_a_gold_prepayment_lowers_available_margin_and_not_equity(account):
    pay(account, 1300000)
    hold = (services.hold_gold_prepayment, account, GOLD)
    assert refusal_of(*hold, 1200000, **by_system()) == "not_a_gold_buyer"
    fill(account, GOLD, 1, 12000)
    assert (
        services.hold_gold_prepayment(account, GOLD, 1240001, **by_system()).refusal_code
        == "insufficient_margin"
    )
    held = services.hold_gold_prepayment(account, GOLD, 1200000, **by_system()).record
    assert (statement(account).equity, statement(account).available_margin) == (1300000, 40000)
    services.end_gold_prepayment(held, True, **by_system())
    assert (balance(account), statement(account).available_margin) == (100000, 40000)
    assert refusal_of(services.end_gold_prepayment, held, True, **by_system()) == "already_ended"


def test_additional_margin_is_replaced_product_by_product_and_never_by_an_older_close(account):
    def hold(day, **amounts):
        return services.hold_additional_margin({account.pk: amounts}, day, **by_system())

    assert hold(MONDAY, TX=Decimal(100), XEF=Decimal(7)) == [account.pk]
    assert hold(DAY, TX=Decimal(100)) == hold(MONDAY, TX=Decimal(5)) == []
    assert statement(account).additional_margin == 107
    assert hold(DAY, XEF=Decimal(0)) == [account.pk]
    assert queries.additional_margins([account.pk]) == {account.pk: {"TX": 100}}
    assert queries.accounts_with_additional_margin() == [account.pk]

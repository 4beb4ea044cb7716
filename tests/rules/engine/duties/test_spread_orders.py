"""The handbook's chapter on calendar-spread orders, as far as it concerns the broker's own check."""

from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal

import pytest

from rules.catalogue import products_on
from rules.engine.account import AccountState, Position, Terms
from rules.engine.calendar import TAIPEI, Calendar
from rules.engine.duties.spreads.orders import Flag, SpreadOrder, SpreadQuestion, check_spread_order
from rules.engine.duties.spreads.pricing import Condition, PriceLimits
from rules.engine.errors import InvalidInput, MissingData
from rules.engine.market import Market, Quote
from rules.engine.order_margin import Order
from rules.engine.products import ProductTerms
from rules.rulebooks import thresholds_on

DAY, NEAR, FAR, PRICE = date(2025, 4, 7), "TX 202504", "TX 202505", Decimal(20000)
MARGIN = Decimal(100_000)
TERMS = ProductTerms(initial=MARGIN, maintenance=Decimal(77_000), natural_limit=10)
QUOTES = dict.fromkeys((NEAR, FAR), Quote(PRICE, PRICE))
MARKET = Market(Calendar(), products_on(DAY), {"TX": TERMS, "TGF": TERMS}, QUOTES)
LIMITS = {NEAR: PriceLimits(Decimal(18000), Decimal(22000)), FAR: PriceLimits(Decimal(18090), Decimal(22110))}


def question(
    lots=2, price=5, condition="ROD", flag="auto", held=(0, 0), balance=10**7, at="07T10:00", **terms
):
    """Buying the spread closes a long near month and a short far one: `held` gives those lots."""
    positions = tuple(Position(c, n, PRICE) for c, n in ((NEAR, held[0]), (FAR, -held[1])) if n)
    account = AccountState({"TWD": Decimal(balance)}, positions, Terms(**terms))
    order = SpreadOrder(NEAR, FAR, lots, price and Decimal(price), Condition(condition), Flag(flag))
    moment = datetime.fromisoformat(f"2025-04-{at}").replace(tzinfo=TAIPEI)
    return SpreadQuestion(moment, account, MARKET, thresholds_on(DAY), order, LIMITS)


def answer(q):
    verdict = check_spread_order(q)
    assert (verdict.outcome == "accepted") == (verdict.figures["refusal_code"] is None)
    return verdict.figures["refusal_code"], verdict.figures["required_margin"] / MARGIN


def refusal(**facts):
    return answer(question(**facts))[0]


def test_q1_the_two_months_are_of_one_product():
    with pytest.raises(InvalidInput, match="not two months of one"):
        answer(replace(question(), order=SpreadOrder(NEAR, "MTX 202505", 1)))


def test_q2_one_order_rolls_a_position_even_at_the_position_limit():
    assert answer(question(lots=10, held=(10, 0))) == (None, 0)
    assert refusal(lots=11) == "position_limit"


def test_q3_any_future_may_be_spread():
    gold = SpreadOrder("TGF 202504", "TGF 202506", 1, None, Condition.IOC)
    assert answer(replace(question(), order=gold)) == (None, 1)


@pytest.mark.parametrize(
    ("at", "code"),
    [
        ("07T08:44:59", "not_continuous"),
        ("07T08:45", None),
        ("07T13:44:59", None),
        ("07T13:45", "not_continuous"),
        ("07T14:55", "not_continuous"),
        ("07T15:00", None),
        ("16T15:00", "contract_expired"),
    ],
)
def test_q4_and_q25_orders_are_taken_while_matching_is_continuous(at, code):
    assert refusal(at=at) == code


def test_q5_the_side_is_the_far_months():
    assert SpreadOrder(NEAR, FAR, -3).legs == (Order(NEAR, 3), Order(FAR, -3))


@pytest.mark.parametrize(
    ("price", "code"),
    [
        (0, None),
        (-3910, None),
        (-3911, "price_below_range"),
        (4110, None),
        (4111, "price_above_range"),
        ("0.5", "price_off_tick"),
    ],
)
def test_q7_and_q9_the_price_may_be_anything_within_the_range(price, code):
    assert refusal(price=price) == code


def test_q9_unknown_limits_are_not_guessed():
    with pytest.raises(MissingData, match="TX 202505"):
        answer(replace(question(), limits={NEAR: LIMITS[NEAR]}))


@pytest.mark.parametrize(("condition", "code"), [("ROD", "market_order_rod"), ("FOK", None), ("IOC", None)])
def test_q8_and_q26_a_market_order_is_fok_or_ioc(condition, code):
    assert refusal(price=None, condition=condition) == code
    assert refusal(condition=condition) is None


@pytest.mark.parametrize(
    ("held", "when_open", "when_close"),
    [
        ((0, 0), None, "too_few_to_close"),
        ((2, 2), "nothing_to_open", None),
        ((2, 0), None, None),
        ((0, 2), None, None),
        ((1, 0), None, "too_few_to_close"),
        ((-2, -2), None, "too_few_to_close"),
    ],
)
def test_q10_an_ordinary_accounts_flags(held, when_open, when_close):
    assert [refusal(held=held, flag=flag) for flag in Flag] == [when_open, when_close, None]


def test_q10_lots_that_a_working_order_will_close_are_not_closed_twice():
    assert (
        answer(replace(question(held=(2, 0), flag="close"), working=(Order(NEAR, -1),)))[0]
        == "too_few_to_close"
    )


def test_q18_positions_offset_automatically_so_closing_both_months_needs_no_money():
    assert answer(question(held=(2, 2), balance=-5, barred=True)) == (None, 0)


def test_q19_two_new_months_need_one_legs_margin():
    assert answer(question(balance=200_000)) == (None, 2)
    assert answer(question(balance=199_999)) == ("insufficient_margin", 2)


def test_q19_a_roll_needs_none_while_the_position_is_funded():
    assert answer(question(held=(2, 0), balance=200_000)) == (None, 0)
    assert answer(question(held=(2, 0), balance=199_999)) == ("insufficient_margin", 2)


def test_q19_lots_beyond_the_roll_are_new():
    assert answer(question(lots=5, held=(2, 0))) == (None, 3)


def test_q20_and_q21_an_omnibus_account_pays_for_two_outright_orders():
    assert answer(question(omnibus=True, flag="open", held=(2, 0))) == (None, 4)
    assert answer(question(omnibus=True, flag="open", held=(2, 2))) == (None, 4)
    assert answer(question(omnibus=True, flag="close", held=(2, 2))) == (None, 0)


@pytest.mark.parametrize("held", [(0, 0), (2, 0), (2, 1)])
def test_q22_an_omnibus_account_closes_only_with_enough_in_both_months_and_must_flag(held):
    codes = [refusal(omnibus=True, held=held, flag=flag) for flag in Flag]
    assert codes == [None, "too_few_to_close", "flag_missing"]


def test_q28_nothing_is_taken_during_a_halt():
    assert answer(replace(question(), halted=True))[0] == "market_halted"


def test_a_leg_that_opens_meets_the_ordinary_bars():
    assert refusal(barred=True, held=(2, 0)) == "trader_barred"


def test_a_firm_that_gives_no_spread_credit_in_a_product_charges_both_legs():
    q = question()
    assert answer(replace(q, account=replace(q.account, unpaired_products=frozenset({"TX"})))) == (None, 4)


def test_the_2022_cap_counts_one_leg():
    capped = thresholds_on(DAY, "2022")
    assert answer(replace(question(lots=5), thresholds=capped)) == (None, 5)
    assert answer(replace(question(lots=6), thresholds=capped)) == ("margin_cap", 6)

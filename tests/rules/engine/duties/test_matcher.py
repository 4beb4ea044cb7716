"""The handbook's chapter on calendar-spread orders, question by question, as far as it concerns matching."""

from datetime import datetime
from decimal import Decimal

import pytest

from rules.engine.calendar import TAIPEI
from rules.engine.duties.spreads.pricing import Condition, PriceLimits, leg_prices, limits_around, parse_legs
from rules.engine.duties.spreads.replay import replay_orders, replay_until
from rules.engine.duties.spreads.sequence import Action, Month, OrderSequence, Step
from rules.engine.errors import InvalidInput

NOV, DEC, JAN = "TX 200711", "TX 200712", "TX 200801"
NOV_DEC, DEC_JAN = "TX 200711/200712", "TX 200712/200801"
LIMITS = PriceLimits(Decimal(7440), Decimal(8560))


def clock(text):
    return datetime.fromisoformat(f"2007-10-24T{text}").replace(tzinfo=TAIPEI)


def order(name, contract, lots, price, condition="ROD", at="10:00"):
    price = None if price is None else Decimal(price)
    return Step(clock(at), Action.ORDER, name, contract, lots, price, Condition(condition))


def sequence(*steps, months=(NOV, DEC, JAN)):
    listed = {name: Month(Decimal(8000), LIMITS) for name in months}
    return OrderSequence(clock("08:45"), clock("13:45"), Decimal(1), listed, steps)


def play(*steps, **options):
    figures = replay_orders(sequence(*steps, **options)).figures
    return {**figures, **{fate["id"]: fate for fate in figures["orders"]}}


def test_q1_a_spread_trades_in_both_months_or_in_neither():
    result = play(order("offer", DEC, -1, 8013), order("spread", NOV_DEC, 1, 50))
    assert result["trades"] == []
    assert result["spread"]["status"] == "working"


@pytest.mark.parametrize("name", ["TX 200712/200711", "TX 200711/200711", "TXO 200711 8000 C/200712"])
def test_q1_a_spread_is_two_months_of_one_future_the_near_one_first(name):
    with pytest.raises(InvalidInput):
        parse_legs(name)


def test_a_weekly_is_nearer_or_farther_than_its_month_by_its_week():
    assert parse_legs("mtx 202504w2/202504") == ("MTX 202504W2", "MTX 202504")
    assert parse_legs("MTX 202504/202504W4") == ("MTX 202504", "MTX 202504W4")


@pytest.mark.parametrize(
    ("at", "reason"),
    [("08:30", "call_auction"), ("08:44:59", "call_auction"), ("08:45", None), ("13:45", "outside_session")],
)
def test_q4_spreads_are_taken_only_while_matching_is_continuous(at, reason):
    assert play(order("a", NOV_DEC, 1, 3, at=at))["a"]["reason"] == reason


def test_q5_the_buyer_of_a_spread_buys_the_far_month_and_sells_the_near():
    trades = play(order("seller", NOV_DEC, -1, 4), order("buyer", NOV_DEC, 1, 4))["trades"]
    assert {trade["contract"]: trade["buyer"] for trade in trades} == {NOV: "seller", DEC: "buyer"}


@pytest.mark.parametrize("price", [7, 0, -7])
def test_q6_and_q7_the_price_is_far_less_near_and_may_be_zero_or_negative(price):
    result = play(order("a", NOV, 1, 8000), order("b", DEC, -1, 8000 + price), order("c", NOV_DEC, 1, price))
    assert result["c"]["fills"] == [{"lots": 1, "price": price, "near": 8000, "far": 8000 + price}]


@pytest.mark.parametrize(
    ("condition", "status", "filled"),
    [("ROD", "working", 2), ("IOC", "cancelled", 2), ("FOK", "cancelled", 0)],
)
def test_q8_each_condition_says_what_becomes_of_the_rest(condition, status, filled):
    result = play(order("a", NOV, 2, 8010), order("b", DEC, -5, 8013), order("c", NOV_DEC, 3, 5, condition))
    assert (result["c"]["status"], result["c"]["filled"]) == (status, filled)
    assert result["books"][DEC]["offers"] == [{"price": 8013, "lots": 5 - filled}]


@pytest.mark.parametrize(
    ("price", "reason"),
    [(1120, None), (1121, "price_above_range"), (-1120, None), (-1121, "price_below_range")],
)
def test_q9_the_range_runs_between_the_months_opposite_limits(price, reason):
    assert play(order("a", NOV_DEC, 1, price))["a"]["reason"] == reason


def test_q11_and_q12_one_spread_trades_with_two_outrights_and_with_another_spread():
    result = play(
        order("a", NOV, 1, 8010),
        order("b", DEC, -1, 8013),
        order("c", NOV_DEC, -1, 4),
        order("d", NOV_DEC, 2, 5),
    )
    assert [trade["way"] for trade in result["trades"]] == ["two_outrights"] * 2 + ["spread"] * 2
    assert [fill["price"] for fill in result["d"]["fills"]] == [3, 4]


def test_q13_the_spread_buyer_trades_at_plus_3_with_legs_at_8010_and_8013():
    result = play(
        order("1", NOV, 1, 8010),
        order("2", DEC, -1, 8013),
        order("3", NOV_DEC, -1, 4),
        order("4", NOV_DEC, 1, 5),
    )
    assert result["4"]["fills"] == [{"lots": 1, "price": 3, "near": 8010, "far": 8013}]
    assert [result[name]["status"] for name in "123"] == ["filled", "filled", "working"]


@pytest.mark.parametrize(("place", "way"), [(0, "spread"), (1, "spread"), (2, "two_outrights")])
def test_q13_at_one_price_the_counterpart_that_was_complete_first_trades(place, way):
    steps = [order("a", NOV, 1, 8010), order("b", DEC, -1, 8013)]
    steps.insert(place, order("c", NOV_DEC, -1, 3))
    assert play(*steps, order("d", NOV_DEC, 1, 5))["trades"][0]["way"] == way


def test_q14_a_waiting_spread_implies_an_offer_at_8012():
    steps = order("1", DEC, -1, 8015), order("2", NOV_DEC, 1, 3)
    assert play(*steps)["books"][NOV]["implied_offer"] == {"price": 8012, "lots": 1}
    result = play(*steps, order("3", NOV, 1, 8020))
    assert result["3"]["fills"] == [{"lots": 1, "price": 8012}]
    assert result["2"]["fills"] == [{"lots": 1, "price": 3, "near": 8012, "far": 8015}]


def test_q14_an_implied_order_goes_with_the_order_behind_it():
    cancel = Step(clock("10:01"), Action.CANCEL, "1")
    result = play(order("1", DEC, -1, 8015), order("2", NOV_DEC, 1, 3), cancel)
    assert result["books"][NOV]["implied_offer"] is None


@pytest.mark.parametrize(("side", "limit"), [(1, 8560), (-1, 7440)])
def test_q15_an_implied_order_beyond_the_limit_trades_at_it_ahead_of_earlier_orders(side, limit):
    result = play(
        order("early", DEC, side, limit),
        order("base", NOV, side, limit - 10 * side),
        order("spread", NOV_DEC, side, 30 * side),
        order("taker", DEC, -side, limit),
    )
    assert result["spread"]["fills"] == [
        {"lots": 1, "price": 10 * side, "near": limit - 10 * side, "far": limit}
    ]
    assert result["early"]["filled"] == 0


def test_q15_an_implied_bid_below_limit_down_is_no_bid():
    result = play(order("a", NOV, 1, 7445), order("b", NOV_DEC, 1, -10), order("c", DEC, -1, None, "IOC"))
    assert result["trades"] == []


@pytest.mark.parametrize("last", range(4))
def test_q16_one_leg_may_be_implied_whichever_order_comes_last(last):
    steps = [
        order("nov", NOV, 1, 8000),
        order("jan", JAN, -1, 8020),
        order("other", DEC_JAN, 1, 10),
        order("spread", NOV_DEC, 1, 10),
    ]
    steps.append(steps.pop(last))
    assert play(*steps)["spread"]["fills"] == [{"lots": 1, "price": 10, "near": 8000, "far": 8010}]


def test_q16_both_legs_may_not_be_implied():
    result = play(
        order("jan bid", JAN, 1, 8019),
        order("jan offer", JAN, -1, 8020),
        order("a", DEC_JAN, 1, 10),
        order("b", "TX 200711/200801", -1, 20),
        order("c", NOV_DEC, 1, 50),
    )
    assert result["books"][NOV]["implied_bid"] == {"price": 7999, "lots": 1}
    assert result["books"][DEC]["implied_offer"] == {"price": 8010, "lots": 1}
    assert result["trades"] == []


@pytest.mark.parametrize(
    ("spread", "near_last", "far_last", "prices"),
    [
        (5, 8100, 8300, (8100, 8105)),
        (5, None, 8300, (8295, 8300)),
        (5, None, None, (8000, 8005)),
        (20, 8550, None, (8540, 8560)),
        (-20, 7450, None, (7460, 7440)),
        (20, None, 7450, (7440, 7460)),
    ],
)
def test_q17_leg_prices_follow_the_four_steps(spread, near_last, far_last, prices):
    found = leg_prices(spread, LIMITS, LIMITS, near_last=near_last, far_last=far_last, near_reference=8000)
    assert found == prices


def test_q17_the_matcher_prices_legs_from_the_last_real_trade():
    result = play(
        order("a", NOV, 1, 8100),
        order("b", NOV, -1, 8100),
        order("c", NOV_DEC, 1, 6),
        order("d", NOV_DEC, -1, 2),
    )
    assert result["d"]["fills"] == [{"lots": 1, "price": 6, "near": 8100, "far": 8106}]


def test_q23_five_months_make_ten_spreads_each_showing_five_prices():
    months = [f"TX 2008{month:02}" for month in (1, 2, 3, 6, 9)]
    bids = [order(str(n), "TX 200801/200802", 1, n // 2) for n in range(14)]
    books = play(*bids, months=months)["books"]
    assert len([name for name in books if "/" in name]) == 10
    assert books["TX 200801/200802"]["bids"] == [{"price": price, "lots": 2} for price in (6, 5, 4, 3, 2)]


@pytest.mark.parametrize(("spread", "shown"), [(3, {"price": 7883, "lots": 10}), (2, None)])
def test_q24_the_best_implied_price_is_shown_unless_it_is_beyond_the_five(spread, shown):
    bids = [order(str(price), DEC, 1, price) for price in range(7883, 7888)]
    spreads = order("a", NOV_DEC, 6, spread), order("b", NOV_DEC, 6, spread)
    assert play(*bids, order("base", NOV, 10, 7880), *spreads)["books"][DEC]["implied_bid"] == shown


def test_q25_matching_is_continuous_until_the_close():
    result = play(order("a", NOV_DEC, 1, 3, at="13:41"), order("b", NOV_DEC, -1, 3, at="13:44:59"))
    assert result["b"]["status"] == "filled"


@pytest.mark.parametrize("contract", [NOV, NOV_DEC])
def test_q26_no_market_order_lasts_the_day(contract):
    assert play(order("a", contract, 1, None))["a"]["reason"] == "market_order_rod"


def test_q27_the_settlement_price_is_the_last_minutes_weighted_average():
    prints = [("13:43:59", 50, 8100), ("13:44:00", 3, 8000), ("13:44:59", 1, 8010)]
    steps = [
        order(f"{at}{side}", NOV, side * lots, price, at=at) for at, lots, price in prints for side in (1, -1)
    ]
    spreads = order("a", NOV_DEC, 90, 0, at="13:44:59"), order("b", NOV_DEC, -90, 0, at="13:44:59")
    assert play(*steps, *spreads)["settlement_prices"] == {NOV: 8003, DEC: None, JAN: None}


def test_q28_a_halt_deletes_spreads_and_trading_reopens_by_call_auction():
    result = play(
        order("spread", NOV_DEC, 1, 3),
        order("bid", NOV, 2, 8010),
        Step(clock("10:01"), Action.HALT),
        order("during", NOV_DEC, 1, 3, at="10:02"),
        order("offer", NOV, -2, 7990, at="10:03"),
        Step(clock("10:15"), Action.RESUME),
        order("again", NOV_DEC, 1, 3, at="10:16"),
    )
    assert [result[name]["reason"] for name in ("spread", "during", "again")] == [
        "halt",
        "call_auction",
        None,
    ]
    assert [(t["way"], t["price"], t["at"]) for t in result["trades"]] == [("auction", 8000, clock("10:15"))]


def test_the_opening_auction_leaves_no_better_bid_unfilled():
    result = play(order("a", NOV, 5, 8020, at="08:31"), order("b", NOV, -2, 7990, at="08:32"))
    assert result["b"]["fills"] == [{"lots": 2, "price": 8020}]


def test_the_book_can_be_seen_after_any_step():
    steps = sequence(order("a", NOV, 1, 8000), order("b", NOV, -1, 8000))
    assert replay_until(steps, 1).figures["books"][NOV]["bids"] == [{"price": 8000, "lots": 1}]
    assert replay_until(steps, 2).figures["books"][NOV]["bids"] == []


def test_price_limits_are_rounded_toward_the_reference():
    assert limits_around(Decimal(8005), Decimal("0.07"), Decimal(1)) == PriceLimits(7445, 8565)


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        (order("b", NOV, 1, 8000, at="09:00"), "earlier than"),
        (order("a", NOV, 1, 8000), "a second time"),
        (order("b", NOV, 0, 8000), "needs an order number"),
        (order("b", "TX 200803", 1, 8000), "no reference price"),
        (Step(clock("10:00"), Action.CANCEL, "z"), "no earlier step"),
    ],
)
def test_a_sequence_that_makes_no_sense_names_the_step(second, cause):
    with pytest.raises(InvalidInput, match=f"Step 2 .*{cause}"):
        play(order("a", NOV, 1, 8000), second)

import json

import pytest

from rules.cases import evaluate_cases
from rules.cases.reading import load_json

AT = "2025-04-07T10:00:00+08:00"
LIMITS = {"down": 18000, "up": 22000}
MARKET = {
    "products": {
        "TX": {"clearing": 100000, "maintenance": 104000, "initial": 135000},
        "XEF": {"clearing": 650},
        "TXO": {"clearing_a": 20000, "clearing_b": 10000, "spot": 20000},
    },
    "prices": {name: {"last": 20000, "settlement": 20000} for name in ("TX 202504", "TX 202505")},
}
FUNDS = {"TWD": {"equity": 500000, "margin": 280000}, "USD": {"equity": 2000, "margin": 700}}
SCHEME = {
    "max_width": 4,
    "min_size": 5,
    "daily_hours": 2,
    "monthly_volume": 3,
    "fee_per_lot": 20,
    "rebates": [{"volume": 3, "share": "0.5"}],
}


def answer(kind, at=AT, **fields):
    return evaluate_cases(load_json(json.dumps({"kind": kind, "at": at, **fields}).encode()))[0]


def log(day):
    line = {"at": f"{day}T08:45", "contract": "TE 202505"}
    return [
        {**line, "event": "quote", "bid": 1000, "ask": 1004, "bid_lots": 9, "ask_lots": 9},
        {**line, "event": "trade", "lots": -3},
    ]


def order(contract, lots, price=None, **more):
    return {"contract": contract, "lots": lots, "price": price, **more}


@pytest.mark.parametrize(
    ("orders", "needs", "code"),
    [
        ([order("TX 202504", 2), order("XEF 202506", -2)], ["200000", "1300"], None),
        ([order("XEF 202506", 3)], ["0", "1950"], "over_excess_usd"),
        ([order("TX 202504", 2), order("TXO 202504 20000 C", 1, 401)], ["220050", "0"], "over_excess_twd"),
        ([order("TXO 202504 20100 C", -1, 300)], ["15000", "0"], None),
        (
            [order("TX 202504", 9, closing=True), order("TXO 202504 20000 C", 1, 2, closing=True)],
            ["100", "0"],
            None,
        ),
        ([order("TX 202504", 3, day_trade=True)], ["150000", "0"], None),
    ],
)
def test_a_members_orders_stay_within_each_currencys_own_excess(orders, needs, code):
    figures = answer("member_orders", funds=FUNDS, orders=orders, market=MARKET)["figures"]
    assert ([row["order_margin"] for row in figures["currencies"]], figures["refusal_code"]) == (needs, code)


def test_a_dealers_accounts_are_one_portfolio_with_day_trades_on_top():
    accounts = {
        "own": [order("TX 202504", 2, 20000), order("TX 202505", 1, 20000, day_trade=True)],
        "making": [order("TX 202504", -1, 20000), order("TX 202505", -1, 20000)],
    }
    result = answer("own_accounts", accounts=accounts, equity=79999, market=MARKET)
    figures = [result["figures"][name] for name in ("span_margin", "day_trade_margin", "saved_by_pooling")]
    assert (result["outcome"], figures) == ("not_covered", ["30000", "50000", "370000"])


def test_a_members_withdrawal():
    asked = {"currency": "USD", "amount": 1301}
    result = answer("member_withdrawal", funds=FUNDS, withdrawal=asked, market={"fx": {"USD": 32}})
    assert (result["outcome"], result["figures"]["withdrawable"]) == ("rejected", "1300")


def test_concentration():
    holdings = {"XEF 202506": {"short": 400, "open_interest": 2000}}
    assert answer("concentration", holdings=holdings)["figures"]["flagged"] == ["XEF 202506"]


def test_margin_levels_take_size_and_currency_from_the_catalogue():
    assert (
        answer("margin_levels", product="XEF", price=1.0812, risk_coefficient=0.03)["figures"][
            "initial_margin"
        ]
        == "880"
    )


def test_reconciliation():
    ours = [{"account": "1", "contract": "TX 202504", "long": 2}, {"account": "1", "margin": 270000}]
    result = answer(
        "reconciliation", checkpoint="09:30", ours=ours, theirs=[ours[0], {"account": "1", "margin": 1}]
    )
    assert (result["figures"]["agreed"], [each["item"] for each in result["figures"]["breaks"]]) == (
        "1",
        ["margin"],
    )


def test_a_makers_eligibility():
    maker = {"firm": "bank", "exchange_approved": True, "identity_code": "8"}
    assert answer("maker_eligibility", product="GDF", admitted=["bank"], maker=maker)["outcome"] == "eligible"
    assert answer("maker_eligibility", product="GDF", maker=maker)["outcome"] == "ineligible"


def test_a_makers_day():
    result = answer("maker_day", "2025-04-30T14:00", product="TE", scheme=SCHEME, log=log("2025-04-30"))
    assert (result["outcome"], result["figures"]["quoted_hours"]) == ("met", "5")


def test_a_makers_month_runs_over_the_calendars_business_days():
    fields = {"product": "TE", "scheme": SCHEME, "log": log("2025-04-30")}
    result = answer("maker_month", "2025-04-30T14:00", since="2025-04-29", **fields)
    assert (result["outcome"], result["figures"]["rebate"]) == ("met", "30")
    assert answer("maker_month", "2025-04-30T14:00", **fields)["figures"]["business_days"] == "20"


def test_a_spread_order():
    result = answer(
        "spread_order",
        account={"balance": 135000},
        market=MARKET,
        order={"near": "TX 202504", "far": "TX 202505", "lots": 1, "price": -5},
        limits={"TX 202504": LIMITS, "TX 202505": LIMITS},
    )
    assert (result["outcome"], result["figures"]["required_margin"]) == ("accepted", "135000")


@pytest.mark.parametrize("at", [AT, "2025-04-07T22:00", "2025-04-08T04:00"])
def test_matching_in_either_session(at):
    months = {name: {"reference": 20000, **LIMITS} for name in ("TX 202504", "TX 202505")}
    steps = [order("TX 202504/202505", lots, 3, id=str(lots)) for lots in (1, -1)]
    trades = answer("matching", at, months=months, steps=steps)["figures"]["trades"]
    assert [trade["price"] for trade in trades] == ["20000", "20003"]


@pytest.mark.parametrize(
    ("kind", "fields", "cause"),
    [
        ("concentration", {"holdings": {"TX": {"lnog": 1}}}, "holdings.TX.lnog"),
        ("margin_levels", {"product": "TXO", "price": 1, "risk_coefficient": 1}, "is an option"),
        ("matching", {"months": {}, "steps": []}, "months of one futures product"),
        (
            "member_orders",
            {"funds": {}, "orders": [order("TE 202504", 1)], "market": {}},
            "“clearing” for TE",
        ),
        ("maker_day", {"product": "TE", "scheme": SCHEME, "log": log("2025-04-08")}, "log[0].at"),
        ("maker_day", {"product": "TF", "scheme": SCHEME, "log": log("2025-04-07")}, "log[0].contract"),
    ],
)
def test_a_case_that_cannot_be_answered_names_the_cause(kind, fields, cause):
    assert cause in answer(kind, **fields)["error"]

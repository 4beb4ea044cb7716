import pytest

from tests.asking import case, error_of, held, statement


def margins(*holdings, **options):
    answer = statement(*holdings, **options)
    return answer.initial_margin, answer.maintenance_margin


def designated(first, second, lots=1):
    return [{"first": first[0]["contract"], "second": second[0]["contract"], "lots": lots}]


@pytest.mark.parametrize(
    ("contract", "initial", "maintenance"),
    [
        ("TXO 202503 7900 C", 19000, 15000),
        ("TXO 202503 8100 C", 14000, 10000),
        ("TXO 202503 7900 P", 14000, 10000),
        ("TXO 202503 7000 P", 10000, 8000),
    ],
)
def test_a_short_option_pays_its_value_and_the_larger_of_a_less_out_of_the_money_and_b(
    contract, initial, maintenance
):
    assert margins(held(contract, -1, 10)) == (500 + initial, 500 + maintenance)
    assert margins(held(contract, 1, 10)) == (0, 0)


def test_a_stock_future_pays_a_share_of_its_value():
    assert margins(held("CDF 202503", -1, 900, last=1000)) == (270000, 207000)


def test_a_stock_calls_floor_is_on_the_stock_and_a_puts_on_the_strike():
    assert statement(held("CDO 202503 1200 C", -1, 1)).initial_margin == 2000 + 135000
    assert statement(held("CDO 202503 800 P", -1, 1)).initial_margin == 2000 + 108000


@pytest.mark.parametrize(
    ("short", "options", "initial"),
    [
        ("TX 202504", {}, 83000),
        ("TF 202504", {}, 83000),
        ("UDF 202506", {}, 83000 + 64000),
        ("TX 202504", {"omnibus": True}, 166000),
        ("TF 202504", {"unpaired_products": ["TF"]}, 83000 + 61000),
    ],
)
def test_a_long_and_a_short_lot_of_one_group_pay_the_larger_margin(short, options, initial):
    assert statement(held("TX 202503", 1), held(short, -1), **options).initial_margin == initial


def test_any_future_pairs_with_another_month_of_itself():
    assert margins(held("XEF 202503", 2, 1), held("XEF 202506", -1, 1)) == (2 * 700 * 30, 2 * 540 * 30)


def test_currencies_are_compared_at_the_days_rate():
    products = {"MSF": {"initial": 3000, "maintenance": 2300}}
    assert margins(held("TX 202503", 1), held("MSF 202503", -1), products=products) == (90000, 69000)


def test_ties_go_by_product_code_and_then_the_nearer_month():
    shorts = held("TX 202504", -1), held("TF 202505", -1), held("TF 202504", -1)
    answer = statement(held("MTX 202503", 1), *shorts)
    assert answer.margin_lines[0]["contracts"] == ("MTX 202503", "TF 202504")


def test_a_day_trade_is_never_paired():
    day_trade = held("TX 202503", 1, new=True, day_trade=True)
    assert statement(day_trade, held("TX 202504", -1)).initial_margin == 42000 + 83000


def test_a_day_trade_that_has_outlived_its_days_settlement_pays_ordinary_margin():
    leftover = held("TX 202503", 1, day_trade=True, opened_at="2025-03-10T10:00")
    assert margins(leftover) == (83000, 64000)


@pytest.mark.parametrize(
    ("first", "second", "initial", "maintenance"),
    [
        (("TX 202503", 1), ("TXO 202503 8100 C", -1, 40), 85000, 66000),
        (("MTX 202503", -1), ("TXO 202503 7900 P", -1, 40), 22750, 18000),
        (("TXO 202503 8000 C", 1, 90), ("TXO 202503 8100 C", -1, 40), 0, 0),
        (("TXO 202503 8000 P", 1, 90), ("TXO 202503 7900 P", -1, 40), 0, 0),
        (("TXO 202503 8000 C", -1, 90), ("TXO 202503 8100 C", 1, 40), 5000, 5000),
        (("TXO 202503 8000 P", -1, 90), ("TXO 202503 7800 P", 1, 40), 10000, 10000),
        (("TXO 202503 8000 C", -1, 90), ("TXO 202503 7900 P", -1, 40), 23500 + 4000, 19500 + 3600),
        (("TXO 202503 8000 C", -1, 90), ("TXO 202504 8000 C", 1, 100), 6100, 6100),
        (("TXO 202503 8000 C", -1, 90), ("TXO 202504 8000 C", 1, 190), 10000, 10000),
    ],
)
def test_designated_combinations(first, second, initial, maintenance):
    legs = held(*first), held(*second)
    assert margins(*legs, combinations=designated(*legs)) == (initial, maintenance)


def test_a_professionals_strangle_pays_no_c():
    legs = held("TXO 202503 8000 C", -1, 90), held("TXO 202503 7900 P", -1, 40)
    assert statement(*legs, combinations=designated(*legs), category="professional").initial_margin == 25500


@pytest.mark.parametrize(
    ("first", "second", "lots", "cause"),
    [
        (("TX 202503", 1), ("TXO 202503 8000 P", -1), 1, "do not make a combination"),
        (("TXO 202503 8000 C", 1), ("TXO 202504 8000 C", -1), 1, "do not make a combination"),
        (("TX 202503", 2), ("TXO 202503 8000 C", -1), 2, "but 1 are held"),
    ],
)
def test_a_designation_must_be_a_strategy_on_lots_that_are_held(first, second, lots, cause):
    legs = held(*first), held(*second)
    assert cause in error_of(case("statement", *legs, combinations=designated(*legs, lots)))


def test_the_larger_of_the_products_and_the_accounts_surcharge_applies():
    legs = held("TX 202503", 1), held("TF 202503", 1)
    assert statement(*legs, surcharges={"*": "0.1", "TX": "0.5"}).initial_margin == 124500 + 67100

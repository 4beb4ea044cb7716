import pytest

from tests.scripts import FRIDAY, MONDAY, THURSDAY, TUESDAY, TX, UDF, deposit, fill, price, settle, step, told

pytestmark = pytest.mark.django_db

WIPED_OUT = [
    deposit(MONDAY, "08:50", 83000),
    fill(MONDAY, "09:00", TX, 1, 22000),
    price(MONDAY, "10:00", TX, 21500),
]
DEMAND = "03-10 10:00 deficit_notice 17000 03-13"
NEXT_WEEK = ("2025-03-20", "12:00")


def test_april_2025():
    steps = [
        deposit("2025-04-02", "09:00", 340000),
        fill("2025-04-02", "13:00", "TX 202504", 1, 21296),
        settle("2025-04-02", "TX 202504", 21296),
        price("2025-04-03", "04:59", "TX 202504", 20859),
        price("2025-04-07", "08:45", "TX 202504", 19167),
    ]
    products = {"TX": {"initial": 322000, "maintenance": 247000, "position_limit": 10000}}
    assert told(steps, ("2025-04-11", "12:00"), products=products) == [
        "04-07 08:45 high_risk_notice",
        "04-07 08:45 liquidation risk_indicator TX 202504 -1",
        "04-07 08:45 liquidation_report",
        "04-07 08:45 deficit_notice 85800 04-10",
        "04-11 00:00 default_due",
    ]


def test_payment_at_the_last_instant_averts_the_default():
    steps = [*WIPED_OUT, deposit(TUESDAY, "10:00", 7000), deposit(FRIDAY, "00:00", 10000)]
    assert told(steps, NEXT_WEEK, also=["deficit_covered"])[3:] == [DEMAND, "03-14 00:00 deficit_covered"]


def test_part_payment_does_not():
    assert told([*WIPED_OUT, deposit(THURSDAY, "10:00", 16999)], NEXT_WEEK)[3:] == [
        DEMAND,
        "03-14 00:00 default_due",
    ]


def test_later_closes_neither_call_nor_demand_it_again():
    steps = [*WIPED_OUT, settle(MONDAY, TX, 21500), settle(TUESDAY, TX, 21400)]
    assert told(steps, (THURSDAY, "12:00"))[3:] == [DEMAND]


def test_a_typhoon_gives_a_day_more():
    steps = [*WIPED_OUT, step(MONDAY, "20:00", close_market=TUESDAY)]
    assert told(steps, NEXT_WEEK)[3:] == [DEMAND, "03-15 00:00 default_due"]


def test_a_deficit_on_saturday_morning_is_due_on_wednesday():
    steps = [
        deposit(FRIDAY, "08:50", 40000),
        fill(FRIDAY, "22:00", UDF, 1, 42000),
        price("2025-03-15", "03:00", UDF, 39000),
    ]
    assert told(steps, NEXT_WEEK)[3:] == ["03-15 03:00 deficit_notice 20000 03-19", "03-20 00:00 default_due"]


def test_a_trader_who_closes_out_in_debit_is_found_at_the_close():
    steps = [*WIPED_OUT[:2], fill(MONDAY, "10:00", TX, -1, 21500), settle(MONDAY, TX, 21500)]
    assert told(steps, (TUESDAY, "13:00")) == ["03-10 14:30 deficit_notice 17000 03-13"]

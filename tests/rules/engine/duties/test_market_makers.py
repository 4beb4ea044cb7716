"""The handbook's chapter on market makers."""

from dataclasses import replace
from datetime import date, datetime, timedelta
from decimal import Decimal

import pytest

from rules.engine.calendar import TAIPEI
from rules.engine.duties.market_makers.log import Happening, LogLine
from rules.engine.duties.market_makers.obligations import (
    DayQuestion,
    MakerDay,
    MonthQuestion,
    Tally,
    assess_day,
    assess_month,
)
from rules.engine.duties.market_makers.scheme import Firm, MakerQuestion, RebateTier, Scheme, check_maker
from rules.engine.errors import InvalidInput

OPENS, SESSION = datetime(2025, 4, 7, 8, 45, tzinfo=TAIPEI), 18000
GOLD = "GDF 202504"
SCHEME = Scheme(
    max_width=Decimal(2),
    min_size=5,
    daily_hours=Decimal(2),
    monthly_volume=100,
    trading_days=2,
    fee_per_lot=Decimal(20),
    rebates=(RebateTier(100, Decimal("0.5")), RebateTier(500, Decimal("0.8"))),
)
BANK = MakerQuestion("GBF", False, (Firm.BANK, Firm.OTHER_INSTITUTION), Firm.BANK, None, True, "8")


def line(second, event, contract=GOLD, **fields):
    return LogLine(OPENS + timedelta(seconds=second), Happening(event), contract, **fields)


def quote(second, width=2, size=5, contract=GOLD):
    return line(
        second, "quote", contract, bid=Decimal(3000), ask=Decimal(3000 + width), bid_lots=9, ask_lots=size
    )


def day(*log):
    return assess_day(
        DayQuestion(OPENS, OPENS + timedelta(seconds=SESSION), SCHEME, ("202504", "202506"), log)
    )


def month(*tallies, firm=Firm.FUTURES_DEALER, scheme=SCHEME, finished=True):
    days = tuple(MakerDay(date(2025, 4, 7 + number), tally) for number, tally in enumerate(tallies))
    return assess_month(MonthQuestion(scheme, firm, days, finished))


def worked(hours, volume, **lapses):
    return Tally(quotes_made=10, volume=volume, quoted_seconds=Decimal(hours * 3600), **lapses)


def missed(verdict):
    return [check.rule for check in verdict.checks if check.passed is False]


@pytest.mark.parametrize(
    ("facts", "outcome", "failed"),
    [
        ({}, "eligible", []),
        ({"firm": Firm.FUTURES_DEALER, "admitted": ()}, "eligible", []),
        ({"firm": Firm.INSURER}, "ineligible", ["firm_not_admitted"]),
        ({"is_option": True}, "ineligible", ["firm_not_admitted"]),
        ({"firm": Firm.NATURAL_PERSON, "admitted": tuple(Firm)}, "ineligible", ["firm_not_admitted"]),
        ({"firm": Firm.OTHER_INSTITUTION}, "incomplete", []),
        ({"firm": Firm.OTHER_INSTITUTION, "experienced": False}, "ineligible", ["no_experience"]),
        ({"firm": Firm.OTHER_INSTITUTION, "experienced": True}, "eligible", []),
        ({"identity_code": "7"}, "ineligible", ["identity_code"]),
        ({"exchange_approved": False}, "ineligible", ["not_approved"]),
        ({"firm": Firm.FUTURES_DEALER, "admitted": None}, "ineligible", ["no_scheme"]),
        ({"firm": None}, "incomplete", []),
    ],
)
def test_q4_q8_and_q9_who_may_make_a_market(facts, outcome, failed):
    verdict = check_maker(replace(BANK, **facts))
    assert (verdict.outcome, missed(verdict)) == (outcome, failed)


@pytest.mark.parametrize(("stood", "counted"), [(20, 20), (19.999, 0)])
def test_q5_a_quote_counts_once_it_has_stood_twenty_seconds(stood, counted):
    figures = day(quote(0), line(stood, "cancel")).figures
    assert (figures["quoted_seconds"], figures["too_brief"]) == (counted, not counted)


def test_q5_a_quote_that_a_trade_or_the_close_cuts_short_is_no_lapse():
    figures = day(quote(0), line(5, "trade", lots=4), line(8, "trade", lots=-1), quote(SESSION - 3)).figures
    assert (figures["quoted_seconds"], figures["too_brief"], figures["volume"]) == (11, 0, 5)


@pytest.mark.parametrize(
    ("bad", "failed"),
    [
        (quote(0, width=3), ["quote_width_share"]),
        (quote(0, size=4), ["quote_size_share"]),
        (line(0, "quote", bid=Decimal(3000), bid_lots=5), ["quote_width_share", "quote_size_share"]),
    ],
)
def test_q5_a_wide_small_or_one_sided_quote_is_a_lapse_and_earns_no_time(bad, failed):
    verdict = day(bad, quote(3600))
    assert (missed(verdict), verdict.figures["quoted_hours"]) == (failed, 4)


def test_q5_hours_are_summed_over_the_designated_months_within_the_session():
    verdict = day(quote(-600), quote(14400, contract="GDF 202506"), quote(0, contract="GDF 202508"))
    assert (verdict.outcome, verdict.figures["quoted_hours"]) == ("met", 6)


@pytest.mark.parametrize(
    ("log", "unanswered"),
    [
        ([quote(160)], 0),
        ([quote(161)], 1),
        ([quote(0)], 0),
        ([quote(0), line(100, "cancel")], 1),
        ([quote(110, width=9)], 1),
        ([quote(110, contract="GDF 202506")], 1),
    ],
)
def test_q5_a_request_is_answered_by_a_good_quote_within_sixty_seconds(log, unanswered):
    assert day(*log, line(100, "request")).figures["unanswered"] == unanswered


def test_q5_a_request_that_the_close_overtakes_is_not_counted():
    assert day(line(SESSION - 30, "request")).figures["requests"] == 0


def test_q5_hours_are_averaged_over_the_month_and_a_day_without_a_log_adds_none():
    assert month(worked(1, 50), worked(3, 50)).outcome == "met"
    verdict = month(worked(1, 50), worked(3, 50), None)
    assert (missed(verdict), verdict.figures["days_without_log"]) == (["quoted_hours"], [date(2025, 4, 9)])


def test_q6_volume_and_trading_days_have_minimums():
    assert missed(month(worked(2, 50), worked(2, 49))) == ["monthly_volume"]
    assert missed(month(worked(2, 100), worked(2, 0))) == ["trading_days"]


@pytest.mark.parametrize(("volume", "rebate"), [(49, 0), (50, 1000), (249, 4980), (250, 8000)])
def test_q7_the_rebate_follows_the_tier_reached(volume, rebate):
    assert month(worked(2, volume), worked(2, volume)).figures["rebate"] == rebate


def test_q7_a_missed_obligation_costs_the_rebate_unless_the_scheme_allows_for_it():
    days = worked(2, 50, too_wide=1), worked(2, 50)
    assert month(*days).figures["rebate"] == 0
    assert month(*days, scheme=replace(SCHEME, quote_rate=Decimal("0.95"))).figures["rebate"] == 1000


def test_q7_a_firm_that_is_no_dealer_is_refunded_the_same_amount():
    figures = month(worked(2, 50), worked(2, 50), firm=Firm.BANK).figures
    assert (figures["rebate"], figures["rebate_form"]) == (1000, "refund")


def test_a_month_is_not_judged_before_its_end():
    assert month(worked(2, 1), finished=False).outcome == "in_progress"


@pytest.mark.parametrize("fields", [{}, {"bid": 1}, {"bid": 2, "ask": 2, "bid_lots": 1, "ask_lots": 1}])
def test_an_impossible_quote_is_refused(fields):
    with pytest.raises(InvalidInput):
        line(0, "quote", **fields)

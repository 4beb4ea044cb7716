from datetime import date
from decimal import Decimal

import pytest

from compliance.imports.models import ImportedFile
from compliance.market_makers import services
from compliance.market_makers.decisions import DAY as DAY_REPORT
from compliance.market_makers.models import DayReport, Maker, MonthReport, RebateTier, Scheme
from rules.decisions.models import Decision
from rules.engine.duties.market_makers.log import Happening, LogLine
from rules.engine.duties.market_makers.obligations import business_days
from rules.engine.errors import Refusal
from rules.foundation.display import url_of
from rules.foundation.roles import Role
from rules.market.queries import load_calendar
from tests.duties import DAY, NEAR, assert_replays, at, import_text, page, submit, system
from tests.factories import make_account

pytestmark = pytest.mark.usefixtures("market")
FIGURES = {
    "daily_hours": 4,
    "max_width": 5,
    "min_size": 2,
    "monthly_volume": 100,
    "trading_days": 2,
    "fee_per_lot": 20,
}
MARCH = date(2025, 3, 1)


@pytest.fixture
def scheme(db):
    scheme = Scheme.objects.create(product="TX", since=date(2025, 1, 1), designated_months=2, **FIGURES)
    RebateTier.objects.create(scheme=scheme, volume=150, share=Decimal("0.25"))
    return scheme


@pytest.fixture
def account(db):
    return make_account("M1", market_maker=True, trader={"category": "professional"})


@pytest.fixture
def maker(scheme, account):
    return services.register_maker(
        account, "TX", "futures_dealer", starts_on=MARCH, **system("08:00", MARCH)
    )[1]


def log(day, width=5):
    quote = LogLine(at("08:45", day), Happening.QUOTE, NEAR, Decimal(20000), Decimal(20000 + width), 20, 20)
    return [quote, LogLine(at("09:00", day), Happening.TRADE, NEAR, lots=10)]


def march_days():
    return business_days(MARCH, date(2025, 3, 31), load_calendar())


def test_only_an_eligible_firm_is_registered(scheme, account, signed_in):
    officer = signed_in(Role.COMPLIANCE)
    make_account("Ordinary", trader={"category": "professional"})

    def register(**change):
        fields = {
            "account": "M1",
            "product": "tx",
            "firm": "futures_dealer",
            "starts_on": "114/04/01",
            **change,
        }
        return submit(officer, "market_makers_maker_register", **fields)

    for change in ({"firm": "bank"}, {"product": "TE"}, {"account": "Ordinary"}, {"starts_on": ""}):
        assert "Not registered" in register(**change)
    assert not Maker.objects.exists()
    register()
    assert Maker.objects.get().starts_on == date(2025, 4, 1)
    assert "already" in register()
    assert_replays("maker_eligibility")


def test_a_month_of_logs_earns_the_rebate(maker, signed_in):
    days = march_days()
    services.record_log(maker.account, [line for day in days for line in log(day)], **system("10:00"))
    report = MonthReport.objects.get()
    assert (report.decision.outcome, Decimal(report.decision.figures["rebate"])) == (
        "met",
        len(days) * 10 * 20 / 4,
    )
    assert "Obligations met" in page(signed_in(Role.AUDITOR), "market_makers_monthreport_change", report.pk)
    assert_replays("maker_day", "maker_month")


def test_each_day_is_measured_by_its_own_scheme_and_again_after_a_correction(maker):
    first, second = date(2025, 4, 7), date(2025, 4, 8)
    tighter = Scheme.objects.create(product="TX", since=second, **{**FIGURES, "max_width": 4})
    reports = services.record_log(maker.account, log(first) + log(second), **system("10:00"))
    assert [report.decision.outcome for report in reports] == ["met", "missed"]
    tighter.max_width = 5
    tighter.save()
    services.assess_again(MonthReport.objects.get(), **system("11:00"))
    assert {report.decision.outcome for report in DayReport.objects.all()} == {"met"}
    assert Decision.objects.filter(kind="maker_day").count() == 3


def test_a_month_gets_its_verdict_when_it_ends_even_without_a_log(maker):
    services.finish_months(at("10:00"))
    services.finish_months(at("11:00"))
    decision = Decision.objects.get(kind="maker_month")
    assert (decision.outcome, len(decision.figures["days_without_log"])) == ("missed", len(march_days()))
    services.record_log(maker.account, log(DAY), **system("14:00"))
    assert maker.months.latest("month").decision.outcome == "in_progress"
    services.finish_months(at("01:00", date(2025, 5, 1)))
    assert maker.months.latest("month").decision.outcome == "missed"


def test_a_log_is_refused_outside_the_market_making_or_the_calendar(maker):
    services.end_maker(maker, date(2025, 4, 7), "Gave it up", **system("10:00"))
    for day, code in ((DAY, "not_a_maker"), (date(2025, 4, 6), "not_a_trading_day")):
        with pytest.raises(Refusal) as raised:
            services.record_log(maker.account, log(date(2025, 4, 1)) + log(day), **system("10:00"))
        assert raised.value.code == code
    assert not DayReport.objects.exists()


def test_a_log_comes_by_api_and_a_corrected_one_by_file(maker, signed_in):
    api = signed_in(Role.API)
    request = {"at": "2025-04-08T09:00:00+08:00", "event": "request", "contract": NEAR}
    (day,) = api.post("/api/v1/market-maker-logs/", {"account": "M1", "log": [request]}).json()["days"]
    assert (day["outcome"], day["figures"]["unanswered"]) == ("missed", 1)
    assert "Unanswered" in page(signed_in(Role.COMPLIANCE), "market_makers_dayreport_change", day["id"])
    header = "帳號,日期,時間,事件,契約,買價,賣價,買量,賣量\nM1,114/04/08,09:00:00,詢價,TX 202504,,,,\n"
    assert (
        "ask must be above"
        in import_text(header + "M1,114/04/08,09:01:00,報價,TX 202504,20005,20000,2,2\n")[0]
    )
    assert import_text(header + "M1,114/04/08,09:01:00,報價,TX 202504,20000,20005,2,2\n") == []
    assert api.get(f"/api/v1/market-maker-days/{day['id']}/").json()["outcome"] == "met"
    remarks = page(
        signed_in(Role.COMPLIANCE), "imports_importedfile_change", ImportedFile.objects.latest("pk").pk
    )
    assert "Earlier logs replaced: 1. The first is M1, TX, 2025-04-08" in remarks
    versions = page(signed_in(Role.COMPLIANCE), "market_makers_dayreport_change", day["id"])
    first, second = Decision.objects.filter(kind=DAY_REPORT.name).order_by("pk")
    assert url_of(first) in versions and url_of(second) in versions


def test_fridays_night_counts_toward_monday_and_its_quotes_lapse(maker):
    friday, saturday, monday = date(2025, 3, 7), date(2025, 3, 8), date(2025, 3, 10)
    night = [
        LogLine(at("20:00", friday), Happening.QUOTE, NEAR, Decimal(20000), Decimal(20005), 90, 90),
        LogLine(at("21:00", friday), Happening.TRADE, NEAR, lots=3),
        LogLine(at("01:00", saturday), Happening.TRADE, NEAR, lots=-4),
    ]
    (report,) = services.record_log(maker.account, night, **system("10:00"))
    figures = report.decision.figures
    assert (report.day, int(figures["volume"]), int(figures["quotes_made"])) == (monday, 7, 0)


def test_trades_in_an_expired_contract_earn_no_rebate(maker):
    (problem,) = import_text("帳號,日期,時間,事件,契約,成交口數\nM1,114/04/08,09:00:00,成交,TX 202404,600\n")
    assert "TX 202404 last traded on 2024-04-17" in problem
    assert not DayReport.objects.exists()


def test_an_officer_enters_a_scheme_with_its_rebates(signed_in):
    rest = {
        "designated_months": 1,
        "quote_seconds": 20,
        "response_seconds": 60,
        "quote_rate": "100",
        "response_rate": "80%",
    }
    tiers = {"tiers-TOTAL_FORMS": 1, "tiers-INITIAL_FORMS": 0, "tiers-0-volume": 500, "tiers-0-share": "30"}
    submit(
        signed_in(Role.COMPLIANCE),
        "market_makers_scheme_add",
        product="tgf",
        since="114/01/01",
        **FIGURES,
        **rest,
        **tiers,
    )
    scheme = Scheme.objects.get(product="TGF")
    assert (scheme.terms().response_rate, scheme.terms().rebates[0].share) == (Decimal("0.8"), Decimal("0.3"))
    assert "30%" in page(signed_in(Role.AUDITOR), "market_makers_scheme_change", scheme.pk)

from datetime import date
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from compliance.reconciliation import services
from compliance.reconciliation.models import Break, Reconciliation
from compliance.reconciliation.queries import awaited, open_breaks
from compliance.reconciliation.stated import stated_figures
from rules.engine.duties.reconciliation import Checkpoint
from rules.engine.errors import NotPermitted, Refusal
from rules.foundation.roles import Role
from rules.market.services import push_prices, record_settlements
from tests.duties import DAY, FAR, NEAR, assert_replays, at, fill, funded, import_text, page, submit, system
from tests.factories import make_actor

pytestmark = pytest.mark.usefixtures("market")


@pytest.fixture
def account(market):
    account = funded("A1")
    fill(account, NEAR, 2)
    return account


def reconcile(checkpoint, *lines, day=DAY, **options):
    theirs = [figure for line in lines for figure in line]
    return services.reconcile_book(
        day, Checkpoint(checkpoint), "exchange", theirs, **options, **system("18:00")
    )


def lots(long, number="A1", contract=NEAR):
    return stated_figures(number, contract, long=long)


def money(margin, excess=None, number="A1"):
    return stated_figures(number, margin=Decimal(margin), excess=excess and Decimal(excess))


def listed():
    return sorted(open_breaks().values_list("number", "contract", "item", "ours", "theirs"))


def test_the_book_is_taken_as_it_stood_at_the_stated_time(account):
    fill(account, FAR, -1, "10:00")
    push_prices({NEAR: Decimal(19900)}, screened=False, **system("10:30"))
    fill(account, NEAR, -2, "12:00")
    short = stated_figures("A1", FAR, short=1)
    assert reconcile("before_open").differing == 0
    assert reconcile("09:30", lots(2), money(200_000, 800_000)).agreed == 3
    assert reconcile("11:00", lots(2), short, money(200_000, 760_000)).agreed == 4
    assert reconcile("12:30", short).agreed == 1
    assert listed() == []
    assert_replays("reconciliation")


def test_after_the_close_the_night_is_left_out_and_settlement_prices_count(account):
    record_settlements(DAY, {NEAR: Decimal(20050)}, **system("14:00"))
    fill(account, NEAR, 5, "15:30")
    assert reconcile("after_close", lots(2), money(200_000, 820_000)).differing == 0


def test_what_either_side_lacks_is_a_break(account):
    reconcile("09:30", lots(1, "STRANGER"), money(5, number="STRANGER"))
    assert listed() == [
        ("A1", NEAR, "long", 2, 0),
        ("STRANGER", "", "margin", None, 5),
        ("STRANGER", NEAR, "long", 0, 1),
    ]


def test_a_margin_that_cannot_be_worked_out_is_a_break(account):
    reconcile("after_close", lots(2), money(200_000))
    assert listed() == [("A1", "", "margin", None, 200_000)]


def test_a_partial_report_leaves_the_rest_alone(account):
    fill(funded("A2"), NEAR, 1)
    reconcile("09:30", lots(2), whole_book=False)
    reconcile("09:30", money(200_001), tolerance=Decimal(1))
    assert listed() == []
    reconcile("09:30", lots(0), whole_book=False)
    assert listed() == [("A1", NEAR, "long", 2, 0)]


def test_a_break_is_listed_once_and_until_a_person_resolves_it(account):
    reconcile("09:30", lots(3))
    reconcile("11:00", lots(4))
    assert listed() == [("A1", NEAR, "long", 2, 4)]
    agreeing = reconcile("12:30", lots(2))
    found = open_breaks().get()
    assert found.agreed_by == agreeing
    with pytest.raises(NotPermitted):
        services.resolve_breaks([found.pk], "Looked", actor=make_actor(Role.AUDITOR), at=at("18:00"))
    services.resolve_breaks([found.pk], "A fill was booked late", **system("18:00"))
    assert listed() == []
    with pytest.raises(Refusal, match="no open break"):
        services.resolve_breaks([found.pk], "Again", **system("18:00"))


def test_late_or_repeated_figures_overwrite_and_reopen_nothing(account):
    reconcile("11:00", lots(4))
    reconcile("09:30", lots(3))
    reconcile("09:30", lots(2))
    found = open_breaks().get()
    assert (found.theirs, found.agreed_by) == (4, None)
    services.resolve_breaks([found.pk], "Their error", **system("18:00"))
    reconcile("11:00", lots(4))
    assert listed() == []
    reconcile("12:30", lots(4))
    assert len(listed()) == 1


def test_a_large_book_keeps_only_its_differences_and_takes_no_more_queries(account, monkeypatch):
    def queries(checkpoint, *lines):
        with CaptureQueriesContext(connection) as captured:
            reconcile(checkpoint, *lines)
        return len(captured)

    monkeypatch.setattr(services, "MOST_KEPT_WHOLE", 3)
    few = queries("09:30", lots(2), money(1))
    others = [funded(f"B{n}") for n in range(6)]
    for other in others:
        fill(other, NEAR, 1)
    assert queries("11:00", lots(2), *(lots(1, o.number) + money(1, number=o.number) for o in others)) <= few
    decision = Reconciliation.objects.latest("pk").decision
    assert (decision.figures["agreed"], len(decision.inputs["theirs"])) == (7, 6)
    assert_replays("reconciliation")


def test_a_stated_time_that_a_source_has_kept_before_is_awaited(account):
    reconcile("11:00", day=date(2025, 4, 8))
    assert awaited(at("10:59")) == []
    assert [(each.day, each.checkpoint) for each in awaited(at("13:00"))] == [(DAY, "11:00")]
    reconcile("11:00", lots(2))
    assert awaited(at("13:00")) == []


def test_the_api_reconciles_and_the_page_resolves(account, signed_in):
    api, risk = signed_in(Role.API), signed_in(Role.RISK)
    report = {"day": DAY, "checkpoint": "09:30", "source": "back_office"}
    report["figures"] = [
        {"account": "A1", "contract": NEAR, "long": 3},
        {"account": "A1", "margin": "300000"},
    ]
    run = api.post("/api/v1/reconciliation-reports/", report).json()
    assert run["differing"] == 2
    first, second = api.get("/api/v1/reconciliation-breaks/?open=true").json()["results"]
    assert {first["theirs"], second["theirs"]} == {"3", "300000"}
    assert "Figures differ" in page(risk, "reconciliation_reconciliation_change", run["id"])
    assert "A fill was missing" in submit(
        risk, "reconciliation_break_resolve", first["id"], resolution="A fill was missing"
    )
    submit(risk, "reconciliation_reconciliation_resolve_all", run["id"], resolution="The same fill")
    assert set(Break.objects.values_list("resolution", "resolved_by")) == {
        ("A fill was missing", risk.user.pk),
        ("The same fill", risk.user.pk),
    }


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ({"checkpoint": "11:00"}, "not_yet"),
        ({"day": "2025-04-06"}, "market_closed"),
        ({"tolerance": -1}, "negative_tolerance"),
        ({"figures": [{"account": "A1", "long": 1}]}, "invalid"),
        ({"figures": [{"account": "A1", "margin": 1}] * 2}, "repeated_figure"),
    ],
)
def test_a_bad_report_names_its_fault_and_leaves_nothing(signed_in, change, code):
    report = {"day": DAY, "checkpoint": "09:30", "source": "exchange", "figures": [], **change}
    response = signed_in(Role.API).post("/api/v1/reconciliation-reports/", report)
    assert (response.status_code, response.json()["code"]) == (400, code)
    assert not Reconciliation.objects.exists()


def test_a_file_is_reconciled_whole_or_not_at_all(account):
    text = (
        "日期,對帳時點,來源,帳號,契約,買方口數,賣方口數,應有保證金\n114/04/09,9:30,期交所,A1,TX 202504,2,1,\n"
    )
    assert "not a stated time" in import_text(text + "114/04/09,9:45,期交所,A1,,,,200000\n")[0]
    assert not Reconciliation.objects.exists()
    assert import_text(text + '114/04/09,09:30:00,期交所,A1,,,,"200,000"\n') == []
    assert listed() == [("A1", NEAR, "short", 0, 1)]

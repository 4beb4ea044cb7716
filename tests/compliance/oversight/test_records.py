"""Calls, deficits and liquidations are held against their decisions, and decisions against their rules."""

import io
from dataclasses import replace

import pytest
from django.core.management import CommandError, call_command
from django.urls import reverse

from accounts.models import Account
from compliance.calls.models import MarginCall
from compliance.monitor.decisions import RISK
from compliance.oversight.integrity.services import advance, start_verification, verify_history
from rules.decisions.models import Decision
from rules.engine.risk import assess_risk
from rules.foundation.actors import SYSTEM
from rules.foundation.roles import Role
from tests.compliance.oversight.tampering import tamper
from tests.factories import taipei
from tests.scripts import MONDAY, TX, deposit, fill, settle, told

BY = {"actor": SYSTEM, "at": taipei("2025-03-20 06:00")}


def faults():
    return [tuple(fault[:2]) for fault in verify_history(**BY).faults]


@pytest.fixture
def called(db):
    steps = [deposit(MONDAY, "08:50", 83000), fill(MONDAY, "09:00", TX, 1, 22000), settle(MONDAY, TX, 21900)]
    told([*steps, deposit(MONDAY, "14:40", 5000)], (MONDAY, "14:50"))
    return MarginCall.objects.get()


@pytest.mark.parametrize(
    "change",
    [
        "amount = 2000",
        "deadline = deadline - interval '1 hour'",
        "day = day - 1",
        "paid = 0",
        "status = 'paid'",
    ],
)
def test_a_changed_call_is_found(called, change):
    tamper(f"UPDATE calls_margincall SET {change}")
    assert faults() == [("record_changed", "calls.margincall")]


@pytest.mark.parametrize(
    ("statement", "model"),
    [
        ("UPDATE deficits_deficit SET amount = 1", "deficits.deficit"),
        ("UPDATE deficits_deficit SET due = due + 1", "deficits.deficit"),
        ("UPDATE deficits_deficit SET status = 'covered'", "deficits.deficit"),
        ("UPDATE liquidation_liquidation SET released_at = NULL", "liquidation.liquidation"),
        ("UPDATE liquidation_liquidationorder SET lots = -2", "liquidation.liquidation"),
        ("UPDATE liquidation_liquidationorder SET sent_at = sent_at + '1 s'", "liquidation.liquidation"),
        ("DELETE FROM liquidation_liquidationorder", "liquidation.liquidation"),
        ("UPDATE notices_notice SET sent_at = NULL WHERE kind = 'high_risk'", "notices.notice"),
    ],
)
def test_a_changed_deficit_liquidation_or_notice_is_found(wiped_out, statement, model):
    tamper(statement)
    assert faults() == [("record_changed", model)]


def test_a_fault_names_its_account_and_record_in_the_command_the_page_and_the_evidence(called, signed_in):
    tamper("UPDATE calls_margincall SET amount = 2000")
    account, output = Account.objects.get(), io.StringIO()
    with pytest.raises(CommandError, match="not intact"):
        call_command("verify_history", stdout=output)
    assert f"Margin call #{called.pk} does not agree" in output.getvalue()
    assert f"Account {account.number}" in output.getvalue()

    auditor = signed_in(Role.AUDITOR)
    page = auditor.get(reverse("admin:integrity_verification_change", args=[verify_history(**BY).pk])).text
    assert reverse("admin:calls_margincall_change", args=[called.pk]) in page and account.number in page
    period = {"first_day": MONDAY, "last_day": MONDAY}
    tab = reverse("admin:accounts_account_change", args=[account.pk])
    assert "does not agree" in auditor.get(tab, {"tab": "evidence", **period}).text
    assert "Faults found" in auditor.get(reverse("evidence_report", args=[account.pk]), period).text

    tamper("DELETE FROM calls_margincall")
    assert faults() == [("record_removed", "calls.margincall")]
    assert "has been removed" in auditor.get(reverse("evidence_report", args=[account.pk]), period).text


@pytest.fixture
def break_the_rule(monkeypatch):
    def lenient(question):
        return replace(assess_risk(question), outcome="normal")

    return lambda: monkeypatch.setitem(vars(RISK), "rule", lenient)


def test_a_decision_that_replays_differently_is_named(wiped_out, break_the_rule):
    break_the_rule()
    decision = Decision.objects.get(kind="risk", outcome="liquidate")
    assert verify_history(**BY).faults == [["replay_differs", decision.chain, decision.sequence]]


def test_the_nightly_check_replays_each_decision_until_it_has_passed_once(wiped_out, break_the_rule):
    def nightly():
        return advance(start_verification(replay_all=False, **BY), BY["at"]).fault_count

    break_the_rule()
    assert nightly() == 0  # The scenario's own check has replayed them.
    assert verify_history(**BY).fault_count == 1
    assert (nightly(), nightly()) == (1, 1)

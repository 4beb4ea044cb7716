import pytest

from rules.foundation.roles import Role
from rules.policy.models import PolicyChange, Tier
from tests.factories import make_account

CHANGES = "/api/v1/threshold-changes/"


@pytest.fixture
def api(signed_in, set_clock):
    set_clock("2025-04-08 10:00")
    return signed_in(Role.API)


def propose(client, *thresholds, **body):
    return client.post(
        CHANGES, {"applies_from": "2025-04-09", "reason": "Caution", "thresholds": thresholds} | body
    )


def ratio_row(client, query):
    rows = client.get(f"/api/v1/thresholds/?{query}").data["thresholds"]
    return next(row for row in rows if row["key"] == "liquidation_ratio")


def test_a_change_from_proposal_to_the_value_in_force(api, signed_in, trader):
    account, officer = trader(56000, tier=Tier.objects.create(name="New")), signed_in(Role.COMPLIANCE)
    change = propose(api, {"key": "liquidation_ratio", "value": 0.3, "tier": "New"}).data
    assert change["impact"]["accounts_affected"] == 1
    assert api.get(f"{CHANGES}{change['id']}/impact/").data["results"][0]["account"] == account.number
    assert api.post(f"{CHANGES}{change['id']}/approve/").status_code == 403
    assert officer.post(f"{CHANGES}{change['id']}/approve/", {"edition": 1}).data["status"] == "approved"
    row = ratio_row(api, f"day=2025-04-09&account={account.number}")
    assert (row["floor"], row["value"], row["level"]) == ("0.25", "0.3", "tier")
    assert (row["proposed_by"], row["approved_by"]) == (api.user.username, officer.user.username)
    assert [ratio_row(api, query)["value"] for query in ("tier=New", "day=2025-04-09")] == ["0.25", "0.25"]
    assert len(api.get(f"{CHANGES}?status=approved").data["results"]) == 1


def test_a_looser_value_is_refused_with_the_floor_and_its_source(api):
    answer = propose(api, {"key": "liquidation_ratio", "value": "0.2499", "account": make_account().number})
    assert (answer.status_code, answer.data["code"]) == (409, "looser_than_floor")
    assert "floor of 25% (期貨交易人Q&A Q10)" in answer.data["errors"]["liquidation_ratio"][0]


@pytest.mark.parametrize(
    "threshold",
    [
        {"key": "colour", "value": 1},
        {"key": "senior_age"},
        {"key": "senior_age", "value": 65.5},
        {"key": "senior_age", "value": {"a": [1]}},
        {"key": "call_deadline", "value": 11},
        {"key": "senior_age", "value": 65, "tier": "Nobody"},
        {"key": "senior_age", "value": 65, "account": "0"},
        {"key": "senior_age", "value": 65, "until": "2026-01-01"},
    ],
)
def test_bad_input_keeps_nothing(api, threshold):
    assert propose(api, threshold).status_code == 400
    assert not PolicyChange.objects.exists()


def test_a_rulebook_is_proposed_and_withdrawn(api):
    change = propose(api, rulebook="2022").data
    assert {"threshold": "default_indicator", "before": "0.2", "after": "0.05"}.items() <= next(
        each for each in change["differences"] if each["threshold"] == "default_indicator"
    ).items()
    assert api.post(f"{CHANGES}{change['id']}/reject/", {"reason": "Too soon"}).data["status"] == "withdrawn"
    assert api.get("/api/v1/thresholds/?day=2025-04-09").data["rulebook"] == "2017"

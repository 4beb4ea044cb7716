import pytest
from django.utils import timezone

from accounts.models import Application
from rules.foundation.roles import Role
from tests.accounts.desk import pdf, set_margins
from tests.factories import make_account

pytestmark = pytest.mark.django_db
TRADER = {"name": "測試", "id_number": "A123456789", "birth_date": "民國80年1月2日", "phone": "0900000000"}
OPENING = {"kind": "opening", "trader": TRADER, "channels": ["phone"]}


def post(client, address, body=None, status=200, **options):
    response = client.post(f"/api/v1/{address}/", body or {}, **options)
    assert response.status_code == status, response.content
    return response.json()


def test_an_account_is_opened_widened_and_reviewed(signed_in):
    set_margins()
    clerk, officer = signed_in(Role.API), signed_in(Role.COMPLIANCE)
    opening = post(clerk, "applications", OPENING, 201)
    assert (opening["trader"]["id_number"], opening["trader"]["birth_date"]) == ("A1*****789", "1991-01-02")
    assert "Q30" in opening["warnings"][0]
    post(clerk, f"applications/{opening['id']}/submit")
    post(clerk, f"applications/{opening['id']}/approve", status=403)
    number = post(officer, f"applications/{opening['id']}/approve")["account"]

    asked = {
        "kind": "widening",
        "account": number,
        "indicator": 0.6,
        "products": ["TF"],
        "traded_elsewhere": False,
    }
    widening = post(clerk, "applications", asked, 201)
    assert widening["verdict"]["figures"] == {"required_wealth": "10980000", "scope": ["TF"]}
    assert "Proof of wealth of at least NT$10,980,000" in widening["verdict"]["missing"]
    address = f"applications/{widening['id']}"
    assert post(clerk, f"{address}/submit", status=409)["code"] == "incomplete"
    for proves in ({"kind": "licence"}, {"kind": "deposit", "value": "10980000"}):
        body = {"file": pdf(), "dated_on": timezone.localdate(), **proves}
        post(clerk, f"{address}/evidence", body, 201, format="multipart")
    revision = post(clerk, f"{address}/submit")["revision"]
    assert post(officer, f"{address}/approve", {"revision": revision})["verdict"]["outcome"] == "eligible"

    (held,) = clerk.get(f"/api/v1/entitlements/?account={number}&kind=widening").json()["results"]
    assert held["indicator"] == "0.6"
    opened = post(clerk, f"entitlements/{held['id']}/review")
    review = f"applications/{opened['id']}"
    assert post(clerk, f"{review}/submit")["verdict"]["outcome"] == "keep"
    post(officer, f"{review}/conclude", {"indicator": None, "reason": "客戶要求"})
    query = f"kind=widening&held_on={timezone.localdate()}"
    assert clerk.get(f"/api/v1/entitlements/?{query}").json()["results"] == []


def test_an_application_sent_twice_under_one_key_is_entered_once(signed_in):
    clerk = signed_in(Role.API)
    answers = [
        clerk.post("/api/v1/applications/", OPENING, headers={"Idempotency-Key": "k"}) for _ in range(2)
    ]
    assert answers[0].json() == answers[1].json()
    assert len(clerk.get("/api/v1/applications/?status=draft").json()["results"]) == 1


@pytest.mark.parametrize(
    ("changes", "status", "field"),
    [
        ({"trader": {**TRADER, "id_number": "A123456788"}}, 400, "id_number"),
        ({"trader": {**TRADER, "birth_date": 5}}, 400, "trader"),
        ({"status": "approved"}, 400, "status"),
        ({"indicator": 1}, 400, "indicator"),
        ({"kind": "span"}, 400, "account"),
        ({"kind": "span", "account": "nobody"}, 400, "account"),
        ({"channels": []}, 400, "channels"),
        ({"tier": "none such"}, 400, "tier"),
        ({"liquidation_ratio": "0.2499"}, 409, "liquidation_ratio"),
        ({"call_deadline": "12:01"}, 409, "call_deadline"),
    ],
)
def test_a_bad_application_names_its_field(signed_in, changes, status, field):
    assert field in post(signed_in(Role.API), "applications", {**OPENING, **changes}, status)["errors"]
    assert not Application.objects.exists()


def test_an_agreement_changes_term_by_term_and_never_below_the_floor(signed_in):
    clerk, address = signed_in(Role.API), f"accounts/{make_account().number}/agreement"
    changed = post(clerk, address, {"liquidation_ratio": 0.3})
    assert (changed["liquidation_ratio"], changed["channels"]) == ("0.3", ["sms"])
    assert "25% (期貨交易人Q&A Q10)" in post(clerk, address, {"liquidation_ratio": 0.2}, 409)["message"]


def test_a_client_may_record_a_default_but_not_lift_it(signed_in):
    clerk, today = signed_in(Role.API), str(timezone.localdate())
    default = post(clerk, f"traders/{make_account().trader_id}/defaults", {"reported_on": today})
    post(clerk, f"defaults/{default['id']}/settle", {"settled_on": today}, 403)
    settled = post(signed_in(Role.RISK), f"defaults/{default['id']}/settle", {"settled_on": today})
    assert settled["settled_on"] == today


@pytest.mark.parametrize("address", ["accounts/a%00b/agreement", f"applications/{10**30}/submit"])
def test_an_impossible_address_is_not_found(signed_in, address):
    assert signed_in(Role.API).post(f"/api/v1/{address}/", {}).status_code in (400, 404)

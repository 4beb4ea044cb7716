import re
from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from accounts import services
from accounts.identity import made_up_id_number
from accounts.models import Application, Delegation, IntroducingBroker, Trader
from rules.decisions.models import Decision
from rules.foundation.roles import Role
from tests.accounts.desk import SENIOR, Desk, set_margins
from tests.factories import make_account

pytestmark = pytest.mark.django_db
OPEN = "/admin/accounts/application/add/"
TYPED = {
    "category": "natural",
    "name": "測試",
    "id_number": "A123456789",
    "birth_date": "80/01/02",
    "phone": "0900000000",
    "channels": ["sms"],
}


@pytest.fixture
def desk():
    set_margins()
    return Desk()


def preview(client, address=OPEN, **typed):
    return client.post(address, {**typed, "preview": 1}, format="multipart").json()


def test_the_form_asks_only_what_the_case_needs_and_saves_nothing_meanwhile(signed_in):
    clerk = signed_in(Role.OPENING)
    young, old = (preview(clerk, **{**TYPED, "birth_date": born}) for born in ("80/01/02", "民國30年1月2日"))
    assert "declaration_signed" in set(young["needless"]) - set(old["needless"])
    assert "NT$2,500,000" in old["panel"]
    assert "birth_date" in preview(clerk, category="corporate")["needless"]
    assert "Q30" in preview(clerk, **{**TYPED, "channels": ["phone"]})["panel"]
    assert "25%" in preview(clerk, **TYPED, liquidation_ratio="24")["errors"]["liquidation_ratio"]
    assert not Trader.objects.exists()


@pytest.mark.parametrize(
    ("slip", "words"),
    [
        ({"id_number": "A123456788"}, "check digit"),
        ({"birth_date": "80/02/30"}, "is not a date"),
        ({"birth_date": ""}, "Give the date of birth"),
        ({"birth_date": "2199-01-01"}, "in the future"),
        ({"liquidation_ratio": "20%"}, "Q10"),
        ({"call_deadline": "１３：００"}, "Q11"),
        ({"liquidation_order": "tx、WAYTOOLONGCODE"}, "not in the catalogue"),
        ({"channels": ["email"]}, "need an email address"),
        ({"category": "other"}, "valid choice"),
    ],
)
def test_a_slip_is_named_and_nothing_is_half_written(signed_in, slip, words):
    response = signed_in(Role.OPENING).post(OPEN, {**TYPED, **slip}, format="multipart")
    assert words in response.text
    assert not Trader.objects.exists()


def test_an_opening_is_edited_without_its_id_number_being_shown(signed_in, desk):
    application = desk.submit(desk.open({**SENIOR, "birth_date": timezone.localdate() - timedelta(10000)}))
    clerk, address = signed_in(Role.OPENING), f"/admin/accounts/application/{application.pk}/edit/"
    assert "A123456789" not in clerk.get(address).text
    assert clerk.post(address, {**TYPED, "id_number": ""}, format="multipart").status_code == 302
    application = Application.objects.get()
    assert (application.status, application.trader.name, application.trader.id_number) == (
        "draft",
        "測試",
        "A123456789",
    )


@pytest.mark.parametrize("kind", ["span", "day_trade", "widening", "checklist", "means_test", "wealth"])
def test_each_kind_is_entered_and_shown(signed_in, desk, kind):
    account, clerk = make_account(checklist=False), signed_in(Role.OPENING)
    address = f"/admin/accounts/account/{account.pk}/apply/{kind}/"
    assert clerk.get(address).status_code == 200
    typed = {"day_trade_limit": "60萬", "indicator": "60", "scope": "named", "more_products": "tf"}
    assert "Still needed" in clerk.post(address, typed, format="multipart", follow=True).text
    assert clerk.get(address).url.endswith(f"/{Application.objects.get(kind=kind).pk}/change/")


def test_a_margin_that_is_not_known_is_named_and_blocks_submission(signed_in, desk):
    application = desk.widening(make_account(), products=["TE"])
    clerk, address = signed_in(Role.OPENING), f"/admin/accounts/application/{application.pk}"
    assert "initial margin of TE is not known" in clerk.get(f"{address}/change/").text
    assert "initial margin of TE is not known" in clerk.post(f"{address}/do/submit/").text


def test_the_refusal_letter_gives_the_reasons(signed_in, desk):
    application = desk.senior(wealth=2_400_000)
    clerk, address = signed_in(Role.OPENING), f"/admin/accounts/application/{application.pk}/letter/"
    assert clerk.get(address).status_code == 404
    services.refuse_application(application, "另請補件", **desk.by_officer)
    letter = clerk.get(address).text
    assert all(words in letter for words in ("測試長者", "2,400,000", "2,500,000", "Q13", "另請補件"))
    assert "A123456789" not in letter


def test_an_id_number_is_masked_everywhere_and_each_reveal_is_recorded(signed_in, desk):
    application = desk.senior()
    trader = services.update_trader(application.trader, {"id_number": "A800000014"}, **desk.by_clerk)
    account, officer = desk.approve(application).account, signed_in(Role.COMPLIANCE)
    records = {"trader": trader, "application": application, "agreement": account.agreement}
    records["entitlement"] = account.entitlements.first()
    addresses = [
        f"/admin/accounts/account/{account.pk}/change/?tab={tab}" for tab in ("agreement", "entitlements")
    ]
    for model, record in records.items():
        addresses += (
            f"/admin/accounts/{model}/{end}"
            for end in ("", "export.csv", f"{record.pk}/change/", f"{record.pk}/history/")
        )
    addresses += (f"/api/v1/{name}/" for name in ("traders", "accounts", "applications", "decisions"))
    for address in addresses:
        response = officer.get(address)
        assert response.status_code == 200, address
        assert not re.search(b"A123456789|A800000014", response.getvalue()), address
    reveal = f"/admin/accounts/trader/{trader.pk}/do/reveal/"
    assert "A800000014" not in officer.get(reveal).text
    assert "A800000014" in officer.post(reveal, {"reason": "核對"}, format="multipart").text
    assert Decision.objects.get(kind="id_reveal").user == officer.user
    assert signed_in(Role.RISK).post(reveal, {"reason": "好奇"}, format="multipart").status_code == 403
    assert officer.get("/admin/accounts/trader/?id_number__startswith=A8").status_code == 400


def test_an_introducers_staff_see_their_own_traders_only(signed_in):
    staff, introducer = signed_in(Role.INTRODUCER), IntroducingBroker.objects.create(name="測試證券")
    introducer.staff.add(staff.user)
    own, other = (
        make_account(trader={"name": name}, introducer=by)
        for name, by in (("自家", introducer), ("別家", None))
    )
    for address in ("trader", "agreement", "entitlement"):
        for listed in (staff.get(f"/admin/accounts/{address}/").text, staff.get("/api/v1/accounts/").text):
            assert (own.trader.name in listed, other.trader.name in listed) == (True, False)
    assert staff.get(f"/api/v1/traders/{other.trader_id}/").status_code == 404
    assert staff.get("/admin/accounts/application/").status_code == 403


def test_a_delegation_cannot_be_backdated(signed_in):
    officer, today = signed_in(Role.COMPLIANCE), timezone.localdate()
    officer.post("/admin/accounts/introducingbroker/add/", {"name": "測試證券"}, format="multipart")
    typed = {"introducer": IntroducingBroker.objects.get().pk, "duty": "liquidation"}
    for day in (today - timedelta(1), today):
        officer.post("/admin/accounts/delegation/add/", {**typed, "starts_on": day}, format="multipart")
    assert Delegation.objects.get().starts_on == today


def test_an_introducers_history_says_who_joined_its_staff(signed_in):
    introducer, staff = IntroducingBroker.objects.create(name="測試證券"), signed_in(Role.INTRODUCER).user
    introducer.staff.add(staff)
    history = signed_in(Role.AUDITOR).get(f"/admin/accounts/introducingbroker/{introducer.pk}/history/")
    assert f"— → {staff.username}" in history.text


def test_changing_an_agreement_to_the_phone_alone_warns(signed_in):
    address = f"/admin/accounts/agreement/{make_account().agreement.pk}/do/change_terms/"
    assert (
        "Q30"
        in signed_in(Role.OPENING)
        .post(address, {"channels": ["phone"]}, format="multipart", follow=True)
        .text
    )


@pytest.mark.parametrize("model", ["application", "trader", "entitlement", "agreement", "default"])
def test_a_list_takes_the_same_queries_however_long_it_is(signed_in, desk, model):
    officer, counts = signed_in(Role.COMPLIANCE), []
    for serials in ([1], [2, 3, 4]):
        for serial in serials:
            account = make_account(trader={"id_number": made_up_id_number(serial)})
            desk.apply(account, "span")
            services.record_default(account.trader, timezone.localdate(), None, **desk.by_officer)
        officer.get(f"/admin/accounts/{model}/")
        with CaptureQueriesContext(connection) as queries:
            assert officer.get(f"/admin/accounts/{model}/").status_code == 200
        counts.append(len(queries))
    assert counts[0] == counts[1]

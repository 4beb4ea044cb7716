from datetime import date

import pytest
from django.urls import reverse
from django.utils import timezone

from accounts.models import Delegation, IntroducingBroker
from compliance.notices.kinds import HANDLING
from compliance.notices.models import Notice, NoticeTemplate
from compliance.notices.queries import calls_to_make
from compliance.notices.services import NoticeDraft, drop_notice, issue_notices, log_contact, post_letters
from compliance.notices.tasks import escalate_stuck_notices
from compliance.notices.wording.placeholders import PLACEHOLDERS
from rules.alerts.services import open_keys
from rules.decisions.models import Decision
from rules.engine.errors import NotPermitted, Refusal
from rules.foundation.actors import Actor
from rules.foundation.roles import Role
from tests.factories import make_account, make_actor, taipei

pytestmark = pytest.mark.django_db
AT = taipei("2025-04-07 09:00")


def issue(kind="high_risk", channels=("phone",), **account):
    facts = {name: PLACEHOLDERS[name].example for name in HANDLING[kind].facts}
    account = make_account(agreement={"channels": list(channels)}, **account)
    return issue_notices([NoticeDraft(account.pk, kind, "k", facts)], AT)[0]


def page(notice, action="change"):
    return reverse(f"admin:notices_notice_{action}", args=[notice.pk])


def broker_of(user, *duties, **dates):
    broker = IntroducingBroker.objects.create(name=f"測試輔助人{user.pk}")
    broker.staff.add(user)
    for duty in duties:
        Delegation.objects.create(introducer=broker, duty=duty, starts_on=date(2020, 1, 1), **dates)
    return broker


def test_a_logged_call_releases_a_stuck_sms_and_is_marked_as_not_agreed(signed_in):
    client, notice = signed_in(Role.RISK), issue(channels=["sms"])
    escalate_stuck_notices(taipei("2025-04-07 09:01"))
    assert list(calls_to_make(client.user, AT)) == [notice]
    assert page(notice, "contact") in client.get(page(notice)).text

    def log(result):
        client.post(page(notice, "contact"), {"channel": "phone", "result": result}, format="multipart")
        notice.refresh_from_db()

    log("unanswered")
    assert notice.sent_at is None
    log("reached")
    assert (notice.sent_by, open_keys("notice_stuck:")) == ("phone", set())
    given = Decision.objects.get(kind="notice_given")
    assert (given.user, given.figures["agreed_channel"]) == (client.user, False)


def test_an_unanswered_call_counts_only_on_the_firms_say_with_a_reason():
    notice, dealer = issue(), make_actor(Role.RISK)
    with pytest.raises(Refusal, match="Say what was tried"):
        log_contact(notice, result="deemed", note=" ", actor=dealer, at=AT)
    with pytest.raises(NotPermitted):
        log_contact(notice, result="deemed", note="x", actor=make_actor(Role.API), at=AT)
    log_contact(notice, result="deemed", note="Three calls, and a voice message", actor=dealer, at=AT)
    assert notice.sent_at == AT


def test_a_second_call_does_not_move_the_time_of_the_notice():
    notice, dealer = issue(), make_actor(Role.RISK)
    log_contact(notice, actor=dealer, at=AT)
    log_contact(notice, "in_person", actor=dealer, at=taipei("2025-04-07 10:00"))
    assert (notice.sent_at, notice.sent_by, notice.attempts.count()) == (AT, "phone", 2)


def test_a_call_gives_no_letter_and_a_letter_no_high_risk_notice():
    dealer = make_actor(Role.RISK)
    with pytest.raises(Refusal, match="in writing"):
        log_contact(issue("call_letter"), actor=dealer, at=AT)
    with pytest.raises(Refusal, match="A letter does not"):
        post_letters([issue()], actor=dealer, at=AT)


def test_only_an_advisory_notice_can_be_closed_ungiven():
    dealer, warning = make_actor(Role.RISK), issue("early_warning")
    with pytest.raises(Refusal, match="cannot be closed"):
        drop_notice(issue(), "Too late", actor=dealer, at=AT)
    drop_notice(warning, "The market has opened", actor=dealer, at=AT)
    assert warning not in calls_to_make(dealer.user, AT)


@pytest.mark.parametrize(
    ("kind", "duties", "dates", "allowed"),
    [
        ("high_risk", ["high_risk_notices"], {}, True),
        ("high_risk", ["call_notices"], {}, False),
        ("high_risk", ["high_risk_notices"], {"ends_on": date(2025, 4, 7)}, False),
        ("margin_call", ["call_notices"], {}, True),
        ("liquidation_report", ["liquidation"], {}, True),
        *((kind, Delegation.Duty.values, {}, False) for kind in ("call_letter", "trade_report", "deficit")),
    ],
)
def test_an_introducing_broker_gives_only_what_is_delegated(kind, duties, dates, allowed):
    clerk = make_actor(Role.INTRODUCER)
    notice = issue(kind, introducer=broker_of(clerk.user, *duties, **dates))
    assert (notice in calls_to_make(clerk.user, AT)) == allowed
    if allowed:
        assert log_contact(notice, actor=clerk, at=AT).user == clerk.user
    else:
        with pytest.raises(NotPermitted):
            log_contact(notice, actor=clerk, at=AT)
    with pytest.raises(NotPermitted):
        post_letters([notice], actor=clerk, at=AT)


def test_an_introducing_broker_sees_no_other_account_and_prints_no_letter(signed_in):
    client = signed_in(Role.INTRODUCER)
    letter = issue("call_letter", introducer=broker_of(client.user, *Delegation.Duty.values))
    other = issue(introducer=broker_of(make_actor(Role.INTRODUCER).user, *Delegation.Duty.values))
    assert not calls_to_make(client.user, AT)
    assert [row["id"] for row in client.get("/api/v1/notices/").json()["results"]] == [letter.pk]
    for url in (page(other), *(reverse("notice_print", args=[n.pk]) for n in (other, letter))):
        assert client.get(url).status_code == 404
    assert client.post(f"/api/v1/notices/{other.pk}/contacts/", {"result": "reached"}).status_code == 404
    with pytest.raises(NotPermitted):
        log_contact(other, actor=Actor.of(client.user), at=timezone.now())


def test_only_the_letters_that_were_printed_are_recorded_as_posted(signed_in):
    client = signed_in(Role.RISK)
    printed = issue("call_letter", trader={"name": "<b>王</b>"})
    paper = client.get(reverse("notice_letters_print"), {"letters": printed.pk}).text
    assert "&lt;b&gt;王" in paper and "<b>王" not in paper and "測試市測試路1號" in paper
    since = issue("trade_report")
    client.post(reverse("notice_letters"), {"letters": printed.pk, "note": "掛號 1"}, format="multipart")
    assert dict(Notice.objects.values_list("pk", "sent_by")) == {printed.pk: "letter", since.pk: ""}
    again = client.post(reverse("notice_letters"), {"letters": printed.pk}, format="multipart")
    assert "No letter here is waiting" in again.text


def test_the_api_lists_what_waits_and_takes_a_call_centres_log(signed_in):
    client, notice = signed_in(Role.API), issue()
    url = f"/api/v1/notices/{notice.pk}/"
    assert len(client.get("/api/v1/notices/?waiting=true&for_staff=true").json()["results"]) == 1
    assert list(client.post(f"{url}contacts/", {"result": "sent"}).json()["errors"]) == ["result"]
    assert client.post(f"{url}postings/", {}).json()["code"] == "not_written"
    assert client.post(f"{url}contacts/", {"result": "reached"}).status_code == 201
    assert client.get(url).json()["attempts"][0]["text"] == notice.body
    assert client.get("/api/v1/notices/?waiting=true").json()["results"] == []


def test_wording_is_checked_then_previewed_then_saved(signed_in):
    client, template = signed_in(Role.COMPLIANCE), NoticeTemplate.objects.get(kind="deficit")
    url = reverse("admin:notices_noticetemplate_edit", args=[template.pk])
    form = {
        "subject": "請補 {amount}",
        "body": template.body,
        "short_text": template.short_text,
        "reason": "x",
    }

    def post(**changes):
        return client.post(url, {**form, **changes}, format="multipart")

    assert "require this notice to say: 違約" in post(body=template.body.replace("違約", "")).text
    shown = post()
    assert "請補 186,000" in shown.text
    seen = shown.text.split('name="previewed" value="')[1][:64]
    assert post(previewed=seen, subject="Changed since").status_code == 200
    assert template.history.count() == 1
    assert post(previewed=seen).status_code == 302
    assert NoticeTemplate.objects.get(pk=template.pk).subject == "請補 {amount}"
    assert signed_in(Role.RISK).get(url).status_code == 403

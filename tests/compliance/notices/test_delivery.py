from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from compliance.notices import mail
from compliance.notices.couriers import MOST_TRIES
from compliance.notices.models import Attempt, Notice, NoticeTemplate
from compliance.notices.services import NoticeDraft, NoticeKind, issue_notices, resend
from compliance.notices.signals import notices_sent
from compliance.notices.tasks import escalate_stuck_notices
from compliance.outbox import http
from compliance.outbox.tasks import deliver_notices
from rules.alerts.services import open_keys
from rules.decisions.models import Decision
from rules.foundation.roles import Role
from tests.factories import make_account, make_actor, taipei

pytestmark = pytest.mark.django_db
AT = taipei("2025-04-07 09:00")


def later(seconds):
    return AT + timedelta(seconds=seconds)


def high_risk(*channels, **trader):
    account = make_account(agreement={"channels": list(channels)}, trader=trader)
    return issue_notices([NoticeDraft(account.pk, NoticeKind.HIGH_RISK, "session")], AT)[0]


def fresh(notice):
    return Notice.objects.get(pk=notice.pk)


def results(notice):
    return list(notice.attempts.order_by("pk").values_list("result", flat=True))


def test_in_a_sandbox_a_notice_is_given_at_the_clocks_time_and_signalled_once():
    notice, heard = high_risk("sms", "email"), []

    def listen(notice_ids, at, **kwargs):
        heard.append((notice_ids, at))

    notices_sent.connect(listen)
    deliver_notices(AT)
    deliver_notices(AT)
    assert heard == [([notice.pk], AT)]
    assert (fresh(notice).sent_at, results(notice)) == (AT, ["sent", "sent"])
    assert Decision.objects.get(account_id=notice.account_id).figures["agreed_channel"] is True


def test_sms_and_email_reach_real_servers_with_the_recorded_text(mail_server, sms_gateway):
    notice = high_risk("sms", "email", phone="０９００-000 001", email="a@example.invalid")
    deliver_notices(AT)
    (message,) = mail_server.messages
    assert (message["To"], message["Subject"]) == ("a@example.invalid", notice.subject)
    assert message.get_content().splitlines() == notice.attempts.get(channel="email").text.splitlines()
    sms = notice.attempts.get(channel="sms")
    assert list(sms_gateway.accepted.values()) == [{"to": "0900000001", "text": sms.text}]
    assert fresh(notice).sent_at >= AT


def test_only_the_agreed_channel_is_used(mail_server, sms_gateway):
    by_email, by_phone = high_risk("email"), high_risk("phone")
    deliver_notices(AT)
    assert (len(mail_server.messages), sms_gateway.requests) == (1, [])
    assert (fresh(by_email).sent_by, fresh(by_phone).sent_at, by_phone.for_staff) == ("email", None, True)


def test_a_line_break_in_a_name_or_an_address_adds_no_header(mail_server):
    NoticeTemplate.objects.filter(kind="high_risk").update(subject="通知 {name}")
    high_risk("email", name="王\r\nBcc: x@example.invalid {firm}", email="a@example.invalid")
    bad = high_risk("email", email="b@example.invalid\r\nBcc: x@example.invalid")
    deliver_notices(AT)
    (message,) = mail_server.messages
    assert message["Subject"].split() == ["通知", "王", "Bcc:", "x@example.invalid", "{firm}"]
    assert (message["Bcc"], mail_server.recipients) == (None, ["a@example.invalid"])
    assert results(bad) == ["failed"]


def test_a_server_that_was_down_gets_the_notice_when_it_is_back(mail_server, sms_gateway):
    notices = [high_risk("sms"), high_risk("email")]
    mail_server.stop(), sms_gateway.stop()
    deliver_notices(AT)
    mail_server.start(), sms_gateway.start()
    deliver_notices(later(1))
    assert [results(notice) for notice in notices] == [["failed"], ["failed"]]
    deliver_notices(later(30))
    assert [results(notice) for notice in notices] == [["failed", "sent"], ["failed", "sent"]]


def test_a_timeout_after_acceptance_is_sent_again_under_the_same_key(mail_server, sms_gateway, monkeypatch):
    notices = [high_risk("sms"), high_risk("email")]
    mail_server.stall = True
    sms_gateway.stall()
    with monkeypatch.context() as patch:
        patch.setattr(http, "TIMEOUT_SECONDS", 1)
        patch.setattr(mail, "TIMEOUT_SECONDS", 1)
        deliver_notices(AT)
    assert [fresh(notice).sent_at for notice in notices] == [None, None]
    mail_server.stall = False
    sms_gateway.resume()
    deliver_notices(later(30))
    assert (len(sms_gateway.requests), len(sms_gateway.accepted)) == (2, 1)
    first, second = mail_server.messages
    assert first["Message-ID"] == second["Message-ID"]
    assert all(fresh(notice).sent_at for notice in notices)


def test_sms_is_recorded_while_the_mail_server_still_hangs(mail_server, sms_gateway):
    by_email, by_sms = high_risk("email"), high_risk("sms")
    mail_server.stall, order = True, []

    def unstall(notice_ids, **kwargs):
        order.extend(notice_ids)
        mail_server.stall = False

    notices_sent.connect(unstall)
    deliver_notices(AT)
    assert order == [by_sms.pk, by_email.pk]


def test_a_refused_address_is_escalated_at_once_and_stops_no_other(mail_server):
    mail_server.refusals = {"gone@example.invalid": "550 No such user", "full@example.invalid": "452 Later"}
    gone, full, fine = (high_risk("email", email=f"{n}@example.invalid") for n in ("gone", "full", "fine"))
    deliver_notices(AT)
    assert open_keys("notice_stuck:") == {f"notice_stuck:{gone.pk}"}
    assert "550 No such user" in gone.attempts.get().detail
    assert (fresh(full).for_staff, fresh(fine).sent_by) == (False, "email")

    gone.account.trader.email = "new@example.invalid"
    gone.account.trader.save()
    officer = make_actor(Role.RISK)
    resend(gone, actor=officer, at=later(1))
    deliver_notices(later(1))
    attempt = gone.attempts.get(result="sent")
    assert (attempt.recipient, attempt.actor) == ("new@example.invalid", officer.name)
    assert open_keys("notice_stuck:") == set()


def test_with_no_gateway_set_up_the_desk_is_told_at_once(settings):
    settings.SANDBOX, settings.SMS_GATEWAY_URL, settings.EMAIL_HOST = False, "", ""
    notice = high_risk("sms", "email")
    deliver_notices(AT)
    assert (fresh(notice).for_staff, results(notice)) == (True, ["failed", "failed"])


def test_failures_are_retried_then_escalated_and_in_the_end_given_up(sms_gateway):
    notice, sms_gateway.status = high_risk("sms"), 500
    deliver_notices(AT)
    escalate_stuck_notices(later(29))
    assert open_keys("notice_stuck:") == set()
    assert escalate_stuck_notices.next_due(AT) == later(30)
    escalate_stuck_notices(later(30))
    assert open_keys("notice_stuck:") == {f"notice_stuck:{notice.pk}"}
    for minutes in range(1, MOST_TRIES + 3):
        deliver_notices(later(120 * minutes))
    assert results(notice) == ["failed"] * MOST_TRIES
    assert fresh(notice).sent_at is None


def test_a_flood_of_stuck_notices_raises_few_alerts():
    for _ in range(15):
        high_risk("phone")
    escalate_stuck_notices(later(60))
    assert len(open_keys("notice_stuck:")) == 11
    assert not Notice.objects.filter(escalated_at=None).exists()


def test_connections_are_reused(mail_server, sms_gateway):
    for _ in range(20):
        high_risk("sms", "email")
    deliver_notices(AT)
    assert (len(mail_server.messages), len(sms_gateway.accepted)) == (20, 20)
    assert len(mail_server.peers) <= 4
    assert len(sms_gateway.peers) <= 8


def test_high_risk_notices_overtake_warnings_and_keep_their_order():
    accounts = [make_account() for _ in range(3)]
    issue_notices([NoticeDraft(accounts[0].pk, NoticeKind.EARLY_WARNING, "k", {"shock": "-7%"})], AT)
    worst_first = issue_notices([NoticeDraft(a.pk, NoticeKind.HIGH_RISK, "k") for a in accounts[::-1]], AT)
    deliver_notices(AT)
    sent = list(Attempt.objects.order_by("pk").values_list("notice_id", flat=True))
    assert sent[:3] == [notice.pk for notice in worst_first]


def test_a_batch_costs_the_same_queries_whatever_its_size():
    def queries(count):
        drafts = [NoticeDraft(make_account().pk, NoticeKind.HIGH_RISK, "k") for _ in range(count)]
        with CaptureQueriesContext(connection) as captured:
            issue_notices(drafts, AT)
            deliver_notices(AT)
        return len(captured)

    assert queries(2) == queries(20)

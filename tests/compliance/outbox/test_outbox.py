import threading
from collections import Counter
from datetime import timedelta

import pytest
from django.db import connection, transaction
from django.urls import reverse
from django.utils import timezone

from compliance.notices.models import Notice
from compliance.notices.services import NoticeDraft, issue_notices
from compliance.outbox import contract
from compliance.outbox.claims import LEASE, claim_due, claim_token
from compliance.outbox.contract import Courier, ServerDown, TryAgain, Undeliverable
from compliance.outbox.http import post_signed
from compliance.outbox.models import Message
from compliance.outbox.results import record_batch
from compliance.outbox.services import Outgoing, abandon, enqueue, withdraw
from compliance.outbox.tasks import deliver_notices, deliver_orders
from rules.alerts.services import open_keys
from rules.decisions.models import Decision
from rules.foundation.roles import Role
from tests.factories import make_account, taipei
from tests.processes import wait_until

AT = taipei("2025-04-07 09:00")


def later(seconds):
    return AT + timedelta(seconds=seconds)


@pytest.fixture
def carry(db, monkeypatch):
    def register(send, **options):
        courier = Courier("test", send, "orders", **options)
        monkeypatch.setattr(contract, "collected", lambda *names: [courier])
        return courier

    return register


def write(*keys):
    return enqueue([Outgoing("test", key, {"n": key}) for key in keys], AT)


def states():
    return dict(Message.objects.values_list("key", "state"))


def failing(error):
    def send(message):
        raise error("It went wrong.")

    return send


def test_a_message_leaves_once_and_only_if_its_transaction_commits(carry):
    sent, heard = [], []
    carry(lambda m: sent.append(m.key), delivered=lambda batch, at: heard.extend(m.key for m in batch))
    with transaction.atomic():
        write("rolled back")
        transaction.set_rollback(True)
    write("b", "a", "b")
    deliver_notices(AT)
    assert sent == []
    deliver_orders(AT)
    write("a")
    deliver_orders(AT)
    assert sent == heard == ["b", "a"]


def test_retries_back_off_then_alert_and_the_alert_clears(carry):
    carry(failing(TryAgain))
    write("a")
    at, waits = AT, []
    for _ in range(7):
        deliver_orders(at)
        waits.append((deliver_orders.next_due(at) - at).seconds)
        at = deliver_orders.next_due(at)
    assert (waits, open_keys("outbox:")) == ([2, 4, 8, 16, 32, 60, 60], {"outbox:test"})
    carry(lambda message: "receipt")
    deliver_orders(at)
    message = Message.objects.get()
    assert (message.receipt, message.transmissions.count(), open_keys("outbox:")) == ("receipt", 8, set())


def test_a_refusal_is_final_and_a_couriers_bug_spoils_no_other_message(carry):
    def send(message):
        if message.key == "refused":
            raise Undeliverable("No\0pe")
        if message.key == "bug":
            connection.cursor().execute("SELECT 1 / 0")

    carry(send)
    refused, *_ = write("refused", "bug", "fine")
    deliver_orders(AT)
    assert states() == {"refused": "failed", "bug": "pending", "fine": "delivered"}
    assert open_keys("undelivered:") == {f"undelivered:{refused.pk}"}


def test_only_what_was_never_tried_is_withdrawn_and_the_rest_can_be_abandoned(carry):
    carry(failing(ServerDown))
    write("tried", "behind it")
    deliver_orders(AT)
    assert withdraw(["tried", "behind it"], AT) == {"behind it"}
    abandon(["tried"], AT)
    carry(lambda message: "receipt")
    deliver_orders(later(60))
    assert states() == {"tried": "abandoned", "behind it": "withdrawn"}


def test_one_abandoned_while_it_is_being_sent_is_not_retried(carry):
    courier = carry(failing(TryAgain))
    write("a")
    with claim_token() as token:
        batch = claim_due(courier, token, AT)
        abandon(["a"], AT)
        record_batch(courier, batch, [contract.Result(batch[0], AT, "", TryAgain)], AT)
    assert states() == {"a": "abandoned"}


def test_the_risk_desk_can_cut_the_wait_short(carry, signed_in):
    carry(failing(TryAgain))
    (message,) = write("a")
    deliver_orders(timezone.now() + timedelta(hours=1))
    client = signed_in(Role.RISK)
    assert "It went wrong." in client.get(reverse("admin:outbox_message_change", args=[message.pk])).text
    client.post(reverse("admin:outbox_message_retry"))
    assert Message.objects.get().due_at <= timezone.now()


@pytest.mark.parametrize(
    ("status", "error"),
    [
        (302, ServerDown),
        (401, ServerDown),
        (429, ServerDown),
        (409, TryAgain),
        (500, TryAgain),
        (422, Undeliverable),
    ],
)
def test_what_a_gateways_status_means(sms_gateway, status, error):
    sms_gateway.status = status
    with pytest.raises((TryAgain, Undeliverable), match=f"HTTP {status}") as raised:
        post_signed(sms_gateway.url, sms_gateway.secret, "key", {})
    assert raised.type is error


def test_a_gateway_can_check_the_signature_and_a_sandbox_never_reaches_it(sms_gateway, settings):
    assert post_signed(sms_gateway.url, sms_gateway.secret, "k", {"text": "通知"}) == "accepted"
    with pytest.raises(ServerDown, match="401"):
        post_signed(sms_gateway.url, "another secret", "k", {})
    settings.SANDBOX = True
    with pytest.raises(Undeliverable):
        post_signed(sms_gateway.url, sms_gateway.secret, "k", {})
    assert len(sms_gateway.requests) == 2


def elsewhere(work):
    def run():
        work()
        connection.close()

    thread = threading.Thread(target=run)
    thread.start()
    return thread


def test_workers_share_messages_and_leave_a_live_claim_alone_until_its_lease_ends(transactional_db, carry):
    sent = []
    courier = carry(lambda message: sent.append(message.key), batch=5)
    write(*map(str, range(100)))
    with claim_token() as token:
        held = {message.key for message in claim_due(courier, token, AT)}
        for thread in [elsewhere(lambda: deliver_orders(AT)) for _ in range(3)]:
            thread.join()
        assert Counter(sent) == Counter(set(map(str, range(100))) - held)
        elsewhere(lambda: deliver_orders(AT + LEASE)).join()
    assert Counter(sent) == Counter(map(str, range(100)))


@pytest.mark.processes
def test_a_worker_killed_after_the_gateway_accepted_loses_and_doubles_nothing(processes, sms_gateway):
    environment = {"FENGKONG_SANDBOX": "0", **sms_gateway.environment("SMS")}
    (worker,) = processes.start("worker notices", **environment)
    sms_gateway.stall()
    issue_notices([NoticeDraft(make_account().pk, "high_risk", "k") for _ in range(20)], timezone.now())
    wait_until(lambda: sms_gateway.accepted)
    processes.kill(worker)
    sms_gateway.resume()

    def all_sent():
        deliver_notices(timezone.now())
        return not Notice.objects.filter(sent_at=None).exists()

    wait_until(all_sent, timeout=30)
    assert len(sms_gateway.requests) > len(sms_gateway.accepted) == 20
    assert Decision.objects.filter(kind="notice_given").count() == 20

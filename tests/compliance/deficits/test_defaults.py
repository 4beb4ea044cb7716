from datetime import date

import pytest

from accounts import history
from accounts.book.queries import load_questions
from accounts.models import Default
from compliance.deficits.models import Deficit
from compliance.deficits.services import report_default
from compliance.notices.models import Notice
from compliance.notices.services import log_contact
from rules.engine.errors import NotPermitted, Refusal
from rules.foundation.roles import Role
from tests.factories import make_actor
from tests.scripts import FRIDAY, TUESDAY


def is_barred(floor, account):
    return load_questions([account.pk], floor.time())[account.pk].account.terms.barred


def test_an_officer_reports_the_default_and_payment_lifts_the_bar(floor):
    account, officer = floor.holder(1), make_actor(Role.COMPLIANCE)
    floor.price(21500, "10:00")
    with pytest.raises(Refusal, match="not due"):
        report_default(Deficit.objects.get(), "Too soon", actor=officer, at=floor.time())
    floor.wait(f"{FRIDAY} 09:00")
    assert not is_barred(floor, account)
    with pytest.raises(NotPermitted):
        report_default(Deficit.objects.get(), "R-1", actor=make_actor(Role.RISK), at=floor.time())
    report_default(Deficit.objects.get(), "R-1", actor=officer, at=floor.time())
    assert is_barred(floor, account)
    floor.deposit(account, 17000, "2025-03-17 09:00")
    assert (Deficit.objects.get().status, Default.objects.get().settled_on) == ("covered", date(2025, 3, 17))
    assert not is_barred(floor, account)
    period = (floor.time("2025-01-01 00:00"), floor.time())
    assert [history.count(tally, account.pk, *period) for tally in ("liquidations", "deficits")] == [1, 1]


def test_the_three_days_run_from_when_the_demand_was_given(floor):
    floor.holder(1, agreement={"channels": ["phone"]})
    floor.price(21500, "10:00")
    with floor.step(actor=make_actor(Role.RISK)) as by:
        log_contact(Notice.objects.get(kind="high_risk"), **by)
    with floor.step(f"{TUESDAY} 09:00", make_actor(Role.RISK)) as by:
        log_contact(Notice.objects.get(kind="deficit"), **by)
    floor.wait(f"{FRIDAY} 09:00")
    assert Deficit.objects.values_list("status", "due").get() == ("demanded", date(2025, 3, 14))

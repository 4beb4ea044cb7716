from dataclasses import replace
from datetime import date, time
from decimal import Decimal

import pytest

from accounts.identity import made_up_id_number
from accounts.models import Account, Trader
from accounts.queries import load_profiles
from accounts.services import (
    AccountEntry,
    EntitlementEntry,
    record_default,
    register_accounts,
    settle_default,
    update_account,
    update_trader,
)
from rules.alerts.services import open_keys
from rules.engine.errors import NotPermitted, Refusal
from rules.foundation.actors import SYSTEM
from rules.foundation.roles import Role
from rules.policy.models import Tier
from rules.policy.services import install_thresholds
from tests.factories import make_account, make_actor, taipei

pytestmark = pytest.mark.django_db
AT = taipei("2025-03-11T10:00")
NOW = {"actor": SYSTEM, "at": AT}


def entry(serial, **fields):
    given = {"name": "測試", "id_number": made_up_id_number(serial), "opened_on": date(2020, 1, 2)}
    return AccountEntry(**{"number": f"N{serial}", **given, **fields})


def terms_on(account, day):
    return load_profiles([account.pk], day)[account.pk].terms


def test_accounts_come_with_their_terms_entitlements_and_history():
    held = [EntitlementEntry("checklist"), EntitlementEntry("widening", indicator=Decimal("0.6"))]
    (account,) = register_accounts([entry(1, liquidation_ratio=Decimal("0.3"), entitlements=held)], **NOW)
    terms = terms_on(account, AT.date())
    assert (terms.liquidation_ratio, terms.indicator) == (Decimal("0.3"), Decimal("0.6"))
    assert terms.checklist_signed
    assert account.entitlements.get(kind="widening").review_due_on == date(2025, 4, 11)
    assert account.history.get().history_date == account.agreement.history.get().history_date == AT


def test_one_person_is_entered_once_however_the_number_is_spelt():
    register_accounts([entry(1)], **NOW)
    register_accounts([entry(1, number="B", id_number=f" {made_up_id_number(1).lower()}")], **NOW)
    assert Trader.objects.get().accounts.count() == 2


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"number": "N1"}, "number"),
        ({"number": "x" * 41}, "number"),
        ({"id_number": made_up_id_number(1), "name": "別人"}, "id_number"),
        ({"id_number": "A123456788"}, "id_number"),
        ({"liquidation_ratio": Decimal("0.2499")}, "liquidation_ratio"),
        ({"call_deadline": time(12, 1)}, "call_deadline"),
        ({"channels": []}, "channels"),
        ({"liquidation_order": ["NOPE"]}, "liquidation_order"),
        ({"entitlements": [EntitlementEntry("widening", indicator=Decimal("1.01"))]}, "indicator"),
        (
            {"entitlements": [EntitlementEntry("widening", indicator=1, review_due_on=date(2025, 9, 12))]},
            "review_due_on",
        ),
    ],
)
def test_one_bad_entry_refuses_the_batch(fields, field):
    with pytest.raises(Refusal) as refused:
        register_accounts([entry(1), replace(entry(2), **fields)], **NOW)
    assert refused.value.field == field
    assert not Account.objects.exists()


def test_a_batch_takes_the_same_queries_whatever_its_size(django_assert_max_num_queries):
    with django_assert_max_num_queries(25):
        register_accounts([entry(n, entitlements=[EntitlementEntry("span")]) for n in range(200)], **NOW)


def test_opening_staff_cannot_go_round_the_approval():
    with pytest.raises(NotPermitted):
        register_accounts([entry(1)], actor=make_actor(Role.OPENING), at=AT)


def test_a_default_bars_every_account_for_five_years_or_until_it_is_settled():
    first = make_account()
    second = make_account(trader=first.trader)
    default = record_default(first.trader, date(2025, 3, 3), Decimal(50000), **NOW)
    assert terms_on(second, date(2030, 3, 2)).barred
    assert not terms_on(second, date(2030, 3, 3)).barred
    settle_default(default, AT.date(), **NOW)
    assert not terms_on(second, AT.date()).barred
    with pytest.raises(Refusal, match="settled already"):
        settle_default(default, AT.date(), **NOW)


def test_no_account_comes_in_that_was_opened_under_a_bar():
    (first,) = register_accounts([entry(1)], **NOW)
    record_default(first.trader, date(2025, 3, 3), Decimal(50000), **NOW)
    with pytest.raises(Refusal, match="barred"):
        register_accounts([entry(1, number="LATE", opened_on=date(2025, 3, 3))], **NOW)
    assert register_accounts([entry(1, number="EARLY", opened_on=date(2025, 3, 2))], **NOW)


def test_a_refused_agreement_says_whose_floor_it_is():
    with pytest.raises(Refusal, match=r"25%.*Q10"):
        register_accounts([entry(1, liquidation_ratio=Decimal("0.2"))], **NOW)
    install_thresholds({"liquidation_ratio": "0.4"}, **NOW)
    with pytest.raises(Refusal, match=r"40% \(the firm's own value\)"):
        register_accounts([entry(1, liquidation_ratio=Decimal("0.3"))], **NOW)


def test_a_change_that_loosens_an_accounts_thresholds_alerts_the_other_officers():
    tier, account = Tier.objects.create(name="Watched"), make_account()
    install_thresholds({"liquidation_ratio": "0.4"}, tier_id=tier.pk, **NOW)
    update_account(account, {"tier": tier}, "Liquidated twice", **NOW)
    assert not open_keys("loosened:")
    update_account(account, {"tier": None}, "A quiet year", **NOW)
    assert len(open_keys(f"loosened:{account.pk}:")) == 1

    company = make_account(trader={"category": "corporate", "id_number": made_up_id_number(7, "corporate")})
    update_trader(company.trader, {"category": "professional"}, "Now a bank", **NOW)
    assert len(open_keys(f"loosened:{company.pk}:")) == 1

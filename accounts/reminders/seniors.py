"""Existing traders who reach the age of the 2022 rulebook's means test."""

from datetime import date, datetime, timedelta

from django.db.models import Exists, OuterRef, QuerySet

from accounts.models import Account, Entitlement
from accounts.reminders.telling import Telling, tell_once
from rules.alerts.services import clear_alerts, raise_alert
from rules.engine.account import Category
from rules.engine.calendar import local_date
from rules.engine.eligibility.dates import birthday
from rules.engine.text import N_
from rules.engine.thresholds import Thresholds
from rules.policy.queries import load_policy

DAYS_AHEAD = 30
_NO_BIRTH_DATE = "seniors:no_birth_date"


def untested_accounts(day: date) -> QuerySet[Account]:
    passed = Entitlement.objects.held_on(day).filter(kind=Entitlement.Kind.MEANS_TEST)
    accounts = Account.objects.filter(closed_on=None, trader__category=Category.NATURAL.value)
    return accounts.filter(~Exists(passed.filter(account__trader_id=OuterRef("trader_id"))))


def follow_seniors(at: datetime) -> None:
    """It only tells: accounts.queries limits them to long options from the birthday itself."""
    day = local_date(at)
    horizon = day + timedelta(DAYS_AHEAD)
    today, ahead = load_policy(day), load_policy(horizon)
    coming, limited, ageless = [], [], 0
    rows = untested_accounts(day).order_by("pk").values_list("pk", "tier_id", "trader__birth_date")
    for account_id, tier_id, born in rows:
        now, then = (policy.thresholds(False, tier_id, account_id) for policy in (today, ahead))
        if born is None:
            ageless += now.senior_means_test
        elif now.senior_means_test and (since := birthday(born, now.senior_age)) <= day:
            limited.append(_telling(account_id, since, day, now))
        elif then.senior_means_test and day < (since := birthday(born, then.senior_age)) <= horizon:
            coming.append(_telling(account_id, since, since, then))
    tell_once("senior_reminder", coming, at)
    tell_once("long_options_only", limited, at)
    if ageless:
        template = N_(
            "Some natural persons have no date of birth on file, so the means test cannot find them."
        )
        raise_alert(_NO_BIRTH_DATE, template, at=at)
    else:
        clear_alerts([_NO_BIRTH_DATE], at)


def _telling(account_id: int, of_age: date, applies: date, thresholds: Thresholds) -> Telling:
    facts = {"day": applies, "income": thresholds.senior_min_income, "assets": thresholds.senior_min_assets}
    return Telling(account_id, [of_age.isoformat()], facts)

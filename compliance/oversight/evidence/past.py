"""An account as it stood at a past moment."""

from dataclasses import replace
from datetime import datetime
from typing import Any

from accounts.book.queries import load_question_as_of
from accounts.models import Account
from rules.engine.account import AccountQuestion, Category
from rules.engine.thresholds import Thresholds
from rules.policy.queries import load_policy_as_of


def version_at(record: Any, moment: datetime) -> Any:
    """Before its first version, that version: an account may be older than its arrival here."""
    versions = record.history.order_by("history_date", "history_id")
    found = versions.filter(history_date__lte=moment).last() or versions.first()
    return found.instance if found else record


def thresholds_at(account: Account, moment: datetime) -> Thresholds:
    professional = version_at(account.trader, moment).category == Category.PROFESSIONAL
    return load_policy_as_of(moment).thresholds(professional, version_at(account, moment).tier_id, account.pk)


def question_at(account: Account, moment: datetime) -> AccountQuestion:
    """The book and the market of that moment, under the agreement and the tier of that moment."""
    q = load_question_as_of(account.pk, moment)
    then, agreed = version_at(account, moment), version_at(account.agreement, moment)
    terms = replace(
        q.account.terms,
        category=Category(version_at(account.trader, moment).category),
        omnibus=then.omnibus,
        dealer=then.proprietary or then.market_maker,
        liquidation_ratio=agreed.liquidation_ratio,
        call_deadline=agreed.call_deadline,
        liquidation_order=tuple(agreed.liquidation_order),
    )
    return replace(q, account=replace(q.account, terms=terms), thresholds=thresholds_at(account, moment))

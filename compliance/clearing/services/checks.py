from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal

from django.db import transaction

from compliance.clearing.decisions import CHAIN, CONCENTRATION, LEVELS, ORDERS, OWN_ACCOUNTS, STANDING
from compliance.clearing.models import MemberFunds
from compliance.clearing.queries import (
    concentration_question,
    latest_check,
    orders_question,
    own_accounts_question,
)
from rules.alerts.models import Alert
from rules.alerts.services import draft_alert, raise_alert, replace_alerts
from rules.decisions.kinds import Kind
from rules.decisions.models import Decision
from rules.decisions.services import Draft, decide, record_all
from rules.engine.calendar import local_date
from rules.engine.duties.clearing.levels import LevelsQuestion
from rules.engine.duties.clearing.orders import MemberOrder
from rules.engine.errors import MissingData
from rules.engine.text import N_
from rules.engine.verdicts import Verdict
from rules.foundation.actors import Actor
from rules.foundation.locks import lock_name
from rules.market.queries import load_market

_STANDING = (
    (ORDERS, orders_question),
    (CONCENTRATION, concentration_question),
    (OWN_ACCOUNTS, own_accounts_question),
)
_BREACHES = {
    ORDERS: N_("Working orders exceed the clearing member's excess margin."),
    OWN_ACCOUNTS: N_("The firm's own accounts do not cover their clearing margin."),
}


@transaction.atomic
def check_member(*, actor: Actor, at: datetime, changes_only: bool = False) -> list[MissingData]:
    """Runs the standing checks, and returns what kept any of them from running.

    With `changes_only`, a result is recorded only if it differs, or is the first of the day or of new funds.
    """
    actor.require("clearing.run_checks")
    lock_name(CHAIN)
    drafts, missing = [], []
    for kind, ask in _STANDING:
        key = f"clearing:{kind.name}"
        try:
            question = ask(at)
            verdict = kind.rule(question) if kind.rule and question else None
        except MissingData as error:
            missing.append(error)
            raise_alert(f"{key}:unknown", error.template, at=at, account_id=None, **error.params)
            continue
        replace_alerts(key, _alerts(kind, verdict, key, at) if verdict else [], at)
        if verdict and not (changes_only and _is_known(kind, verdict, at)):
            drafts.append(Draft(kind, verdict, question, chain=STANDING))
    record_all(drafts, actor=actor, at=at)
    return missing


@transaction.atomic
def check_new_orders(orders: Sequence[MemberOrder], *, actor: Actor, at: datetime) -> Decision:
    """Whether these orders, on top of the book's working orders, stay within the excess margin."""
    actor.require("clearing.run_checks")
    return decide(ORDERS, orders_question(at, orders), chain=CHAIN, actor=actor, at=at)[1]


@transaction.atomic
def calculate_levels(product: str, *, actor: Actor, at: datetime, **figures: Decimal | None) -> Decision:
    """`figures` are a LevelsQuestion's. The margins in force change only by the market's own approval."""
    actor.require("clearing.run_checks")
    question = LevelsQuestion.about(load_market(at, (), [product]).product(product), **figures)
    return decide(LEVELS, question, chain=CHAIN, actor=actor, at=at)[1]


def _alerts(kind: Kind, verdict: Verdict, key: str, at: datetime) -> list[Alert]:
    if kind is CONCENTRATION:
        message = N_("The clearing member holds a fifth or more of the open interest in %(contract)s.")
        return [
            draft_alert(f"{key}:{name}", message, at=at, contract=name) for name in verdict.figures["flagged"]
        ]
    return (
        [draft_alert(key, _BREACHES[kind], at=at)]
        if any(not check.passed for check in verdict.checks)
        else []
    )


def _is_known(kind: Kind, verdict: Verdict, at: datetime) -> bool:
    last = latest_check(kind)
    return (
        last is not None
        and local_date(last.at) == local_date(at)
        and not MemberFunds.objects.filter(decision_id__gt=last.pk).exists()
        and (last.outcome, last.figures.get("flagged")) == (verdict.outcome, verdict.figures.get("flagged"))
    )

"""Judges accounts with the exact engine, and acts: the notice first, then the liquidation."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from django.db import transaction

from accounts.book.adjusting import awaiting_adjustment
from accounts.book.queries import load_questions
from accounts.standing import lift_restriction, lock_accounts, restrict
from compliance.liquidation.queries import uncovered
from compliance.liquidation.services import Mandate, open_liquidations
from compliance.liquidation.waking import wake
from compliance.monitor.decisions import RISK
from compliance.monitor.models import RiskState
from compliance.notices.services import NoticeDraft, NoticeKind, issue_notices
from rules.alerts.troubles import Troubles
from rules.decisions.models import Decision
from rules.decisions.services import Draft, record_all
from rules.engine.account import AccountQuestion
from rules.engine.errors import Refusal
from rules.engine.liquidation import Reason
from rules.engine.notice_sessions import notice_session
from rules.engine.restrictions import must_restore_margin
from rules.engine.risk import judge_risk
from rules.engine.statement import Statement, compute_statement
from rules.engine.text import N_
from rules.engine.verdicts import Verdict
from rules.foundation import prepared
from rules.foundation.actors import SYSTEM
from rules.foundation.bulk import upsert_all
from rules.foundation.clockwork import by_now
from rules.foundation.mode import is_shadow

Outcome = RiskState.Outcome
BATCH = 500
_FIGURES = ("equity", "initial_margin", "maintenance_margin", "risk_indicator")


@dataclass(slots=True)
class _Finding:
    state: RiskState
    question: AccountQuestion
    statement: Statement
    verdict: Verdict
    earlier: str  # the outcome before this one
    new_session: str = ""  # set when this session's notice has yet to be given
    decision: Decision | None = None

    @property
    def account_id(self) -> int:
        return self.state.account_id


@transaction.atomic
def judge(
    account_ids: Sequence[int], at: datetime, *, skip_locked: bool = False
) -> tuple[dict[int, AccountQuestion], dict[int, Statement]]:
    """Acts worst first. Gives what was asked, and the statement of each that is not to be liquidated."""
    prepared.plan_by_index()
    locked = set(lock_accounts(account_ids, skip_locked=skip_locked))
    at = by_now(at)
    ready = locked - awaiting_adjustment(locked, at)
    if not (account_ids := [pk for pk in account_ids if pk in ready]):
        return {}, {}
    questions = load_questions(account_ids, at)
    known = {state.pk: state for state in RiskState.objects.filter(pk__any=account_ids)}
    states = [known.get(pk) or RiskState(account_id=pk, outcome=Outcome.NORMAL) for pk in account_ids]
    troubles = Troubles("monitor", N_("The monitor cannot judge this account: %(cause)s"), at)
    findings = []
    for state in states:
        earlier = state.outcome
        vars(state).update(dict.fromkeys(_FIGURES), outcome=Outcome.UNKNOWN, judged_at=at)
        with troubles.guard(state.pk):
            findings.append(_assess(state, questions[state.pk], earlier))
        if state.outcome == Outcome.REFER:
            troubles.note(state.pk, _meaningless_indicator())
    # The screen's order is an estimate where an account has spreads.
    findings.sort(key=lambda each: (each.state.risk_indicator is None, each.state.risk_indicator or 0))
    _act(findings, at)
    upsert_all(states)
    troubles.save(account_ids)
    staying = (each for each in findings if each.verdict.outcome != Outcome.LIQUIDATE)
    return questions, {each.account_id: each.statement for each in staying}


def forget_shadow_notices() -> list[int]:
    """So that each account is judged and told afresh. Gives their ids. The caller has locked them."""
    told = RiskState.objects.filter(notice__shadow=True)
    account_ids = list(told.values_list("pk", flat=True))
    told.update(notice=None, notice_session="")
    return account_ids


def _assess(state: RiskState, q: AccountQuestion, earlier: str) -> _Finding:
    statement = compute_statement(q)
    verdict = judge_risk(q, statement)
    finding = _Finding(state, q, statement, verdict, earlier)
    if verdict.figures["notice_due"] and (session := notice_session(q)) > state.notice_session:
        finding.new_session = session
    vars(state).update({name: verdict.figures[name] for name in _FIGURES}, outcome=verdict.outcome)
    return finding


def _meaningless_indicator() -> Refusal:
    template = N_("Its risk indicator has no meaning, so it will not be liquidated automatically.")
    return Refusal("meaningless_indicator", template)


def _act(findings: Sequence[_Finding], at: datetime) -> None:
    breached = {each.account_id: each for each in findings if each.verdict.outcome == Outcome.LIQUIDATE}
    to_close = uncovered({pk: each.question for pk, each in breached.items()})
    _record([each for each in findings if _is_news(each) or each.account_id in to_close], at)
    _give_notices([each for each in findings if each.new_session], at)
    _update_restrictions(findings, at)
    mandates = [
        Mandate(pk, Reason.RISK_INDICATOR, each.decision.pk, each.state.notice_id, each.state.risk_indicator)
        for pk, each in breached.items()
        if each.decision is not None
    ]
    open_liquidations(mandates, {pk: each.question for pk, each in breached.items()}, at)
    recovered = [each for each in findings if each.earlier == Outcome.LIQUIDATE != each.verdict.outcome]
    wake([each.account_id for each in recovered], at)


def _is_news(finding: _Finding) -> bool:
    """A normal account whose missing price has come is none."""
    change = finding.earlier, finding.verdict.outcome
    return bool(finding.new_session) or (
        change[0] != change[1] and change != (Outcome.UNKNOWN, Outcome.NORMAL)
    )


def _record(findings: Sequence[_Finding], at: datetime) -> None:
    shadow = bool(findings) and is_shadow()
    drafts = [Draft(RISK, each.verdict, each.question, each.account_id, shadow=shadow) for each in findings]
    for each, decision in zip(findings, record_all(drafts, actor=SYSTEM, at=at), strict=True):
        each.decision, each.state.decision_id = decision, decision.pk


def _give_notices(findings: Sequence[_Finding], at: datetime) -> None:
    drafts = [
        NoticeDraft(each.account_id, NoticeKind.HIGH_RISK, each.new_session, {}, each.decision)
        for each in findings
    ]
    for each, notice in zip(findings, issue_notices(drafts, at), strict=True):
        each.state.notice_id, each.state.notice_session = notice.pk, each.new_session


def _update_restrictions(findings: Sequence[_Finding], at: datetime) -> None:
    barred, freed = list[int](), list[int]()
    for each in findings:
        figures, restricted = each.verdict.figures, each.question.account.restricted
        if must_restore_margin(restricted, figures["notice_due"], figures["excess_margin"]) != restricted:
            (freed if restricted else barred).append(each.account_id)
    restrict(barred, at)
    lift_restriction(freed)

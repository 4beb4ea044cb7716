"""Judges accounts with the exact engine, and acts: the notice first, then the liquidation."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime

from django.db import transaction

from accounts.book.queries import load_questions
from accounts.standing import lift_restriction, lock_accounts, restrict
from compliance.liquidation.queries import uncovered
from compliance.liquidation.services import Mandate, open_liquidations
from compliance.liquidation.waking import wake
from compliance.monitor.decisions import RISK
from compliance.monitor.models import RiskState
from compliance.monitor.screen import accounts_to_judge
from compliance.notices.services import NoticeDraft, NoticeKind, issue_notices
from rules.alerts.troubles import Troubles
from rules.decisions.models import Decision
from rules.decisions.services import Draft, record_all
from rules.engine.account import AccountQuestion
from rules.engine.errors import Refusal
from rules.engine.liquidation import Reason
from rules.engine.notice_sessions import notice_session
from rules.engine.risk import assess_risk
from rules.engine.text import N_
from rules.engine.verdicts import Verdict
from rules.foundation.actors import SYSTEM
from rules.foundation.bulk import chunks, upsert_all
from rules.foundation.clockwork import by_now

Outcome = RiskState.Outcome
BATCH = 500
_FIGURES = ("equity", "initial_margin", "maintenance_margin", "risk_indicator")


@dataclass(slots=True)
class _Finding:
    state: RiskState
    question: AccountQuestion
    verdict: Verdict
    earlier: str  # the outcome before this one
    new_session: str = ""  # set when this session's notice has yet to be given
    decision: Decision | None = None

    @property
    def account_id(self) -> int:
        return self.state.account_id


def monitor(at: datetime, account_ids: Collection[int] | None = None) -> int:
    """Without `account_ids`, those that the screen picks, worst first. Gives how many were judged."""
    chosen = accounts_to_judge(at) if account_ids is None else account_ids
    for batch in chunks(chosen, BATCH):
        judge(batch, at)
    return len(chosen)


@transaction.atomic
def judge(account_ids: Sequence[int], at: datetime) -> None:
    lock_accounts(account_ids)
    at = by_now(at)
    questions = load_questions(account_ids, at)
    known = {state.pk: state for state in RiskState.objects.filter(pk__any=account_ids)}
    states = [known.get(pk) or RiskState(pk=pk, outcome=Outcome.NORMAL) for pk in account_ids]
    troubles = Troubles("monitor", N_("The monitor cannot judge this account: %(cause)s"), at)
    findings = []
    for state in states:
        earlier = state.outcome
        vars(state).update(dict.fromkeys(_FIGURES), outcome=Outcome.UNKNOWN, judged_at=at)
        with troubles.guard(state.pk):
            findings.append(_assess(state, questions[state.pk], earlier))
        if state.outcome == Outcome.REFER:
            troubles.note(state.pk, _meaningless_indicator())
    _act(findings, at)
    upsert_all(states)
    troubles.save(account_ids)


def _assess(state: RiskState, q: AccountQuestion, earlier: str) -> _Finding:
    verdict = assess_risk(q)
    finding = _Finding(state, q, verdict, earlier)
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
    drafts = [Draft(RISK, each.verdict, each.question, each.account_id) for each in findings]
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
    """After a notice nothing opens until equity is back at initial margin (Q27)."""
    barred, freed = [], []
    for each in findings:
        figures, restricted = each.verdict.figures, each.question.account.restricted
        if figures["notice_due"] and not restricted:
            barred.append(each.account_id)
        elif restricted and not figures["notice_due"] and figures["excess_margin"] >= 0:
            freed.append(each.account_id)
    restrict(barred, at)
    lift_restriction(freed)

"""Moves open liquidations on. It looks at how things stand, so a second run finds nothing to do."""

from collections.abc import Collection
from datetime import datetime, timedelta
from time import monotonic, sleep

from django.db import transaction
from django.db.models import F, Q

from accounts.book.queries import load_questions
from accounts.book.services.unusual import doubted_fills
from accounts.standing import lock_accounts
from compliance.liquidation.models import Controls, Liquidation, LiquidationOrder
from compliance.liquidation.planners import PLANNERS, is_costly
from compliance.liquidation.services.doubts import is_caused_by
from compliance.liquidation.services.following import (
    cancel,
    fit_to_positions,
    in_this_session,
    recall_undelivered,
    settle_orders,
)
from compliance.liquidation.services.planning import JOB, TROUBLE, adopt, next_phase, question_for
from compliance.liquidation.services.results import end_liquidations
from compliance.liquidation.services.sending import Dispatch
from compliance.liquidation.services.shadowing import let_go, record_unsent
from compliance.liquidation.services.worksheet import Why, Worksheet
from compliance.liquidation.waking import kick
from compliance.notices.models import Notice
from rules.alerts.troubles import Troubles
from rules.engine.account import AccountQuestion
from rules.engine.holdings import by_side
from rules.engine.liquidation import (
    LiquidationQuestion,
    PlanOutcome,
    Reason,
    actionable_contracts,
    plan_liquidation,
    planned_orders,
)
from rules.engine.marks import board_for
from rules.engine.risk import RiskOutcome, assess_risk
from rules.engine.verdicts import Verdict
from rules.foundation import prepared
from rules.foundation.actors import SYSTEM
from rules.foundation.bulk import chunks
from rules.foundation.clockwork import by_now, is_live
from rules.foundation.mode import is_shadow

Status = Liquidation.Status
BATCH = 500
LONGEST_RUN_SECONDS = 1.0  # Then what has been released is sent.
_PAUSE_FOR_LOCKS_SECONDS = 0.05
_WAIT_FOR_PLANS_SECONDS = 0.1
_WHILE_PLANNING = timedelta(seconds=10)  # A plan that is ready is taken at once.
_AFTER_TROUBLE = timedelta(seconds=30)


def advance_due(at: datetime) -> int:
    """The worst accounts first. Gives how many were looked at."""
    due = Q(look_at__lte=at) | Q(status=Status.AWAITING_NOTICE, notice__sent_at__isnull=False)
    due |= Q(status=Status.PLANNING, pk__in=PLANNERS.ready())
    controls = Controls.current()
    if controls.paused_at is None:
        due |= Q(status=Status.AWAITING_DEALER, dealer_released_at__isnull=False)
    if controls.releases_by_itself:
        due |= Q(status=Status.AWAITING_DEALER, needs_dealer=False)
    worst_first = (F("risk_indicator").asc(nulls_last=True), "pk")
    waiting = Liquidation.objects.filter(due, closed_at=None).order_by(*worst_first)
    account_ids = list(dict.fromkeys(waiting.values_list("account_id", flat=True)))
    until, reached = monotonic() + LONGEST_RUN_SECONDS, 0
    for batch in chunks(account_ids, BATCH):
        # An account that the monitor or an import has locked holds up no other. It stays due.
        reached += advance(batch, at, skip_locked=is_live())
        if is_live() and monotonic() > until:
            break
    if reached < len(account_ids):
        if not reached:
            sleep(_PAUSE_FOR_LOCKS_SECONDS)
        kick()
    if PLANNERS.is_busy:
        PLANNERS.tend(0 if reached else _WAIT_FOR_PLANS_SECONDS)
        kick()
    return reached


@transaction.atomic
def advance(
    account_ids: Collection[int], at: datetime, *, skip_locked: bool = False, in_a_request: bool = False
) -> int:
    """Gives how many of the accounts it could lock. A request leaves a costly plan to the worker."""
    prepared.plan_by_index()
    locked = set(lock_accounts(account_ids, skip_locked=skip_locked))
    account_ids = [account_id for account_id in account_ids if account_id in locked]
    at = by_now(at)
    sheet = Worksheet(account_ids, actor=SYSTEM, at=at)
    busy = [account_id for account_id in account_ids if sheet.liquidations.get(account_id)]
    if not busy:
        return len(account_ids)
    ordered = {order.contract for account_id in busy for order in sheet.open_orders(account_id)}
    questions = load_questions(busy, at, ordered)
    run = _Run(sheet, busy, in_a_request)
    troubles = Troubles(JOB, TROUBLE, at)
    for account_id in busy:
        with troubles.guard(account_id):
            run.advance_account(account_id, questions[account_id])
        if account_id in troubles:
            run.put_off(account_id)
    run.dispatch.send()
    sheet.save()
    end_liquidations(run.ended, questions, at)
    troubles.save(busy)
    return len(account_ids)


class _Run:
    def __init__(self, sheet: Worksheet, account_ids: Collection[int], in_a_request: bool) -> None:
        self.sheet, self.at, self.in_a_request = sheet, sheet.at, in_a_request
        self.dispatch = Dispatch(sheet)
        self.ended: list[Liquidation] = []
        self.in_shadow = is_shadow()
        self.doubted = doubted_fills(account_ids)
        notice_ids = [
            each.notice_id for key in account_ids for each in sheet.liquidations[key] if each.notice_id
        ]
        sent = Notice.objects.filter(pk__any=notice_ids, sent_at__lte=self.at)
        self.notice_times: dict[int | None, datetime | None] = dict(sent.values_list("pk", "sent_at"))

    def put_off(self, account_id: int) -> None:
        for liquidation in self.sheet.liquidations[account_id]:
            liquidation.look_at = self.at + _AFTER_TROUBLE
            if liquidation.status in (Status.AWAITING_NOTICE, Status.AWAITING_DEALER):
                liquidation.status = Status.WAITING

    def advance_account(self, account_id: int, q: AccountQuestion) -> None:
        sheet = self.sheet
        settle_orders(sheet, account_id)
        fit_to_positions(sheet, self.dispatch, account_id, q)
        recall_undelivered(sheet, self.dispatch, account_id, q)
        # Those that close everything go first: the others then see their orders as cover.
        for liquidation in sorted(sheet.liquidations[account_id], key=lambda each: not _closes_all(each)):
            has_more: bool | None = False
            if liquidation.status == Status.STOPPING:
                for order in sheet.orders_of(liquidation):
                    cancel(sheet, self.dispatch, order, Why.STOPPED)
            elif liquidation.status == Status.WOULD_HAVE:
                let_go(sheet, self.dispatch, liquidation, q)
            elif _closes_all(liquidation):
                self._keep_what_is_due(liquidation, q)
            else:
                has_more = self._plan_again(liquidation, q)
                if has_more is None:
                    continue
            self._move_on(liquidation, q, bool(has_more))

    def _keep_what_is_due(self, liquidation: Liquidation, q: AccountQuestion) -> None:
        """Until its first order goes, a recovery withdraws it. After that, only the session's end does."""
        held = [order for order in self.sheet.orders_of(liquidation) if order.is_held]
        if not held:
            return
        begun = [in_this_session(liquidation.released_at, order, q) for order in held]
        is_due = all(begun) or assess_risk(q).outcome == RiskOutcome.LIQUIDATE
        actionable = actionable_contracts(q)
        for order, is_begun in zip(held, begun, strict=True):
            if order.contract not in actionable:
                self.sheet.withdraw(order, Why.SESSION_ENDED)
            elif not (is_begun or is_due):
                self.sheet.withdraw(order, Why.NO_LONGER_DUE)

    def _plan_again(self, liquidation: Liquidation, q: AccountQuestion) -> bool | None:
        """From what is left, at today's prices. Gives whether it may need more later; None while planning."""
        sheet = self.sheet
        own = sheet.orders_of(liquidation)
        held = [order for order in own if order.is_held]
        if len(held) < len(own) or any(order.not_before > self.at for order in held):
            return True
        cover = [
            order
            for order in sheet.open_orders(liquidation.account_id)
            if order.liquidation is not liquidation
        ]
        if (planned := self._plan(liquidation, question_for(liquidation, q, cover))) is None:
            return None
        question, verdict = planned
        if by_side(planned_orders(verdict)) != by_side((order.contract, order.lots) for order in held):
            for order in held:
                sheet.withdraw(order, Why.PLANNED_AGAIN)
            adopt(sheet, liquidation, question, verdict)
        return bool(cover) or verdict.outcome == PlanOutcome.WAITING

    def _plan(
        self, liquidation: Liquidation, question: LiquidationQuestion
    ) -> tuple[LiquidationQuestion, Verdict] | None:
        if not ((is_live() or self.in_a_request) and is_costly(question)):
            return question, plan_liquidation(question)
        liquidation.status = Status.PLANNING
        if self.in_a_request:
            liquidation.look_at = self.at
            kick()
            return None
        liquidation.look_at = self.at + _WHILE_PLANNING
        return PLANNERS.ask(liquidation.pk, question)

    def _move_on(self, liquidation: Liquidation, q: AccountQuestion, has_more: bool) -> None:
        orders = self.sheet.orders_of(liquidation)
        if not orders and not has_more:
            self.ended.append(liquidation)
            return
        held = [order for order in orders if order.is_held]
        later = [order.not_before for order in held if order.not_before > self.at]
        liquidation.look_at = min([next_phase(q), *later])
        if liquidation.status != Status.STOPPING:
            liquidation.status = self._release(liquidation, held, q) if orders else Status.WAITING

    def _release(self, liquidation: Liquidation, held: list[LiquidationOrder], q: AccountQuestion) -> Status:
        notice_time = self.notice_times.get(liquidation.notice_id)
        if held and is_caused_by(self.doubted.get(liquidation.account_id, ()), liquidation, q):
            liquidation.needs_dealer = True
        if liquidation.shadow:
            record_unsent(self.sheet, liquidation, held)
            return Status.WOULD_HAVE
        if held and self.in_shadow:
            return Status.WAITING
        if held and liquidation.notice_id is not None and notice_time is None:
            return Status.AWAITING_NOTICE
        if held and not liquidation.may_go(self.sheet.controls):
            return Status.AWAITING_DEALER
        if ready := [order for order in held if order.not_before <= self.at]:
            self.dispatch.release(liquidation, ready, notice_time, board_for(q.market, q.at))
        return Status.WORKING


def _closes_all(liquidation: Liquidation) -> bool:
    return liquidation.reason == Reason.RISK_INDICATOR

"""Opens liquidations, with their orders held."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal

from compliance.liquidation import decisions
from compliance.liquidation.models import Liquidation, LiquidationOrder
from compliance.liquidation.planners import is_costly
from compliance.liquidation.services.worksheet import Why, Worksheet
from compliance.liquidation.waking import kick
from rules.alerts.troubles import Troubles
from rules.engine.account import AccountQuestion
from rules.engine.contracts import product_of
from rules.engine.liquidation import (
    LiquidationQuestion,
    PlanOutcome,
    Reason,
    plan_liquidation,
    planned_orders,
)
from rules.engine.marks import board_for
from rules.engine.text import N_
from rules.engine.verdicts import Verdict
from rules.foundation.actors import SYSTEM
from rules.foundation.mode import is_shadow

Status = Liquidation.Status
JOB = "liquidation"
TROUBLE = N_("A liquidation cannot go on: %(cause)s")
_LONGEST_SLEEP = timedelta(days=1)


@dataclass(frozen=True, slots=True)
class Mandate:
    account_id: int
    reason: Reason
    cause_id: int  # the decision that calls for it
    notice_id: int | None = None  # must go out before any order
    risk_indicator: Decimal | None = None
    needs_dealer: bool = False


def open_liquidations(
    mandates: Sequence[Mandate], questions: Mapping[int, AccountQuestion], at: datetime
) -> dict[int, Liquidation]:
    """By account; none where nothing is left to close. The caller has locked the accounts."""
    if not mandates:
        return {}
    sheet = Worksheet([mandate.account_id for mandate in mandates], actor=SYSTEM, at=at)
    opened, troubles = {}, Troubles(JOB, TROUBLE, at)
    shadow = is_shadow()
    for mandate in mandates:
        liquidation = Liquidation(
            account_id=mandate.account_id,
            reason=mandate.reason.value,
            status=Status.AWAITING_NOTICE if mandate.notice_id and not shadow else Status.WAITING,
            cause_id=mandate.cause_id,
            notice_id=mandate.notice_id,
            risk_indicator=mandate.risk_indicator,
            needs_dealer=mandate.needs_dealer,
            opened_at=at,
            look_at=at,
            shadow=shadow,
        )
        # One that cannot be planned now is opened all the same, so that it is tried again.
        is_needed = mandate.reason is not Reason.RISK_INDICATOR
        with troubles.guard(mandate.account_id):
            is_needed = _first_plan(sheet, liquidation, questions[mandate.account_id])
        if is_needed:
            sheet.liquidations[mandate.account_id].append(liquidation)
            opened[mandate.account_id] = liquidation
    sheet.save()
    if troubles:
        troubles.save([mandate.account_id for mandate in mandates if mandate.account_id in troubles])
    if opened:
        kick()
    return opened


def _first_plan(sheet: Worksheet, liquidation: Liquidation, q: AccountQuestion) -> bool:
    cover = sheet.open_orders(liquidation.account_id)
    if liquidation.reason != Reason.RISK_INDICATOR:
        question = question_for(liquidation, q, cover)
        if is_costly(question):
            liquidation.status = Status.PLANNING
            return True
        verdict = plan_liquidation(question)
        if verdict.outcome == PlanOutcome.NOTHING_TO_CLOSE and not cover:
            return False
        adopt(sheet, liquidation, question, verdict)
        return True

    for other in sheet.liquidations[liquidation.account_id]:
        if other.reason == Reason.RISK_INDICATOR and other.released_at is None:
            other.notice_id = liquidation.notice_id  # a new session has a notice of its own
    # Closing everything does not wait behind a partial liquidation that is still held.
    overtaken = [order for order in cover if order.is_held and order.liquidation.reason != liquidation.reason]
    question, verdict = plan(liquidation, q, [order for order in cover if order not in overtaken])
    if verdict.outcome != PlanOutcome.ORDERS:
        return False
    for order in overtaken:
        sheet.withdraw(order, Why.PLANNED_AGAIN)
        order.liquidation.look_at = sheet.at
    adopt(sheet, liquidation, question, verdict)
    # Its notice's going out would wake it, and a shadow notice never goes.
    liquidation.look_at = sheet.at if liquidation.shadow else next_phase(q)
    return True


def plan(
    liquidation: Liquidation, q: AccountQuestion, cover: Iterable[LiquidationOrder]
) -> tuple[LiquidationQuestion, Verdict]:
    question = question_for(liquidation, q, cover)
    return question, plan_liquidation(question)


def question_for(
    liquidation: Liquidation, q: AccountQuestion, cover: Iterable[LiquidationOrder]
) -> LiquidationQuestion:
    covered = tuple(order.cover for order in cover)
    return LiquidationQuestion(q.at, q.account, q.market, q.thresholds, Reason(liquidation.reason), covered)


def adopt(
    sheet: Worksheet, liquidation: Liquidation, question: LiquidationQuestion, verdict: Verdict
) -> list[LiquidationOrder]:
    sheet.record(decisions.PLAN, verdict, liquidation, question)
    return [sheet.hold(liquidation, contract, lots) for contract, lots in planned_orders(verdict)]


def next_phase(q: AccountQuestion) -> datetime:
    """When a product that the account holds next opens or closes."""
    market, board = q.market, board_for(q.market, q.at)
    codes = {product_of(position.contract) for position in q.account.positions} & market.products.keys()
    changes = (board.session_of(market.products[code])[0].until for code in codes)
    return min(changes, default=q.at + _LONGEST_SLEEP)

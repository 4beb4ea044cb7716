"""Ends liquidations, and tells each trader the result with a trade report (Q36)."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

from compliance.liquidation import decisions
from compliance.liquidation.models import Liquidation, LiquidationOrder
from compliance.liquidation.services.reports import fills_for
from compliance.liquidation.signals import liquidations_ended
from compliance.notices.services import NoticeDraft, NoticeKind, issue_notices
from rules.decisions.services import Draft, record_all, subject_of
from rules.engine.account import AccountQuestion
from rules.engine.errors import Refusal
from rules.engine.statement import compute_statement
from rules.engine.verdicts import Verdict
from rules.foundation.actors import SYSTEM
from rules.foundation.bulk import update_all

Status = Liquidation.Status
_FILL_FIELDS = ("contract", "lots", "price", "fee", "tax", "filled_at")


def end_liquidations(
    liquidations: Sequence[Liquidation], questions: Mapping[int, AccountQuestion], at: datetime
) -> None:
    if not liquidations:
        return
    fills = fills_of(liquidations)
    drafts = []
    for each in liquidations:
        each.status = Status.DONE if fills[each.pk] else Status.WITHDRAWN
        each.closed_at, each.look_at = at, None
        closed: Counter[str] = Counter()
        for fill in fills[each.pk]:
            closed[fill["contract"]] += fill["lots"]
        figures = {
            "reason": each.reason,
            "fills": fills[each.pk],
            "closed_lots": dict(closed),
            "equity": _equity(questions[each.account_id]),
        }
        verdict = Verdict(each.status.value, figures)
        drafts.append(Draft(decisions.RESULT, verdict, None, each.account_id, subject_of(each)))
    results = zip(liquidations, drafts, record_all(drafts, actor=SYSTEM, at=at), strict=True)
    traded = [(each, draft.verdict.figures, decision) for each, draft, decision in results if fills[each.pk]]
    reports = [
        NoticeDraft(
            each.account_id,
            NoticeKind.LIQUIDATION_REPORT,
            subject_of(each),
            {name: figures[name] for name in ("reason", "fills", "equity")},
            decision,
        )
        for each, figures, decision in traded
    ]
    for (each, *_rest), notice in zip(traded, issue_notices(reports, at), strict=True):
        each.report_id = notice.pk
    update_all(liquidations, ("status", "closed_at", "look_at", "report"))
    liquidations_ended.send(Liquidation, liquidations=liquidations, questions=questions, at=at)


def fills_of(liquidations: Sequence[Liquidation]) -> dict[int, list[dict[str, Any]]]:
    orders = list(LiquidationOrder.objects.filter(liquidation_id__any=[each.pk for each in liquidations]))
    owners = {order.reference: order.liquidation_id for order in orders}
    fills = defaultdict(list)
    for fill in fills_for(orders):
        fills[owners[fill.order_reference]].append({name: getattr(fill, name) for name in _FILL_FIELDS})
    return fills


def _equity(q: AccountQuestion) -> Decimal | None:
    """The report does not wait for the price of something else that the account holds."""
    try:
        return compute_statement(q).equity
    except Refusal:
        return None

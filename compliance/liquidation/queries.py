from collections import Counter
from collections.abc import Mapping
from datetime import datetime

from django.db.models import F, Q

from compliance.liquidation.models import Liquidation, LiquidationOrder
from rules.engine.account import AccountQuestion
from rules.engine.holdings import room_to_close
from rules.engine.liquidation import Reason, actionable_contracts
from rules.engine.trades import closable
from rules.foundation import prepared


def uncovered(questions: Mapping[int, AccountQuestion]) -> set[int]:
    """The accounts with actionable lots that no order to close everything, nor any sent order, stands for."""
    if not questions:
        return set()
    counts = Q(liquidation__reason=Reason.RISK_INDICATOR.value) | ~Q(status=LiquidationOrder.Status.HELD)
    orders = LiquidationOrder.objects.filter(counts, account_id__any=list(questions), closed_at=None)
    cover: Counter[tuple[int, str, bool]] = Counter()
    for account_id, contract, lots in orders.values_list(
        "account_id", "contract", F("lots") - F("filled_lots")
    ):
        cover[account_id, contract, lots > 0] += lots
    covered = {account_id for account_id, _contract, _buys in cover}

    def lacks_cover(account_id: int, q: AccountQuestion) -> bool:
        actionable = actionable_contracts(q)
        if account_id not in covered:
            return bool(actionable)
        return any(
            name in actionable and closable(lots, cover[account_id, name, buys]) != -lots
            for (name, buys), lots in room_to_close(q.account.positions).items()
        )

    return {account_id for account_id, q in questions.items() if lacks_cover(account_id, q)}


def accounts_being_closed_out() -> list[int]:
    """Those with a liquidation under way for their risk indicator."""
    ((account_ids,),) = prepared.run(
        f"""SELECT array_agg(account_id) FROM {Liquidation._meta.db_table}
            WHERE closed_at IS NULL AND reason = %s AND status <> %s""",
        [Reason.RISK_INDICATOR.value, Liquidation.Status.STOPPING.value],
        keep_plan=False,
    )
    return account_ids or []


def count_forced(account_id: int, since: datetime, until: datetime) -> int:
    """Those that traded. The routine close of a day trade is not held against a trader."""
    traded = Liquidation.objects.filter(account_id=account_id, opened_at__range=(since, until))
    traded = traded.filter(Q(orders__filled_lots__gt=0) | Q(orders__filled_lots__lt=0))
    return traded.exclude(reason=Reason.DAY_TRADE.value).distinct().count()

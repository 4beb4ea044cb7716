"""Hands orders and cancellations to the gateway, through the outbox."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from accounts.book.services import cancel_working_orders
from compliance.liquidation import decisions, messages
from compliance.liquidation.models import Controls, Gateway, Liquidation, LiquidationOrder
from compliance.liquidation.services.cutting import Cutter
from compliance.liquidation.services.worksheet import Worksheet, lots_by_contract
from compliance.liquidation.waking import kick
from compliance.outbox.services import abandon, enqueue, withdraw
from rules.alerts.services import draft_alert, raise_alerts
from rules.engine.liquidation import Reason
from rules.engine.marks import Board
from rules.engine.text import N_
from rules.foundation.actors import SYSTEM

Status = LiquidationOrder.Status


class Dispatch:
    """What one batch sends."""

    def __init__(self, sheet: Worksheet) -> None:
        self._sheet, self._cutter = sheet, Cutter(sheet)
        self._released: list[tuple[Liquidation, Sequence[LiquidationOrder], datetime | None]] = []
        self._cancelled: list[LiquidationOrder] = []
        self._session_ends: dict[str, datetime] = {}
        self._gateway = sheet.controls.gateway_in_use.value

    def release(
        self,
        liquidation: Liquidation,
        orders: Sequence[LiquidationOrder],
        notice_time: datetime | None,
        board: Board,
    ) -> None:
        sheet, orders = self._sheet, self._cutter.cut(orders, board)
        for order in orders:
            self._session_ends[order.contract] = board[order.contract].session.until
            sheet.change(order, status=Status.WORKING, gateway=self._gateway, sent_at=sheet.at)
        liquidation.released_at = liquidation.released_at or sheet.at
        self._released.append((liquidation, orders, notice_time))

    def cancel(self, order: LiquidationOrder) -> None:
        self._cancelled.append(order)

    def send(self) -> None:
        sheet = self._sheet
        sheet.number()
        traders_orders = self._cancel_traders_orders()
        sent: list[LiquidationOrder] = []
        for liquidation, orders, notice_time in self._released:
            first = traders_orders.get(liquidation.account_id, [])
            for order in orders:
                order.cancel_first = "\n".join(dict.fromkeys([*order.cancel_first.splitlines(), *first]))
            figures = {
                "orders": lots_by_contract(orders),
                "references": [order.reference for order in orders],
                "gateway": orders[0].gateway,
                "notice_sent_at": notice_time,
                "cancelled_references": first,
            }
            sheet.note(decisions.RELEASE, "sent", liquidation, figures)
            sent += orders
        cancellations = self._still_to_cancel()
        if sent or cancellations:
            enqueue(messages.about(sent, cancellations, self._session_ends), sheet.at)

    def _cancel_traders_orders(self) -> Mapping[int, list[str]]:
        cancelled: dict[int, list[str]] = {}
        for day_trades_only in (True, False):
            if account_ids := {
                each.account_id
                for each, _orders, _time in self._released
                if (each.reason == Reason.DAY_TRADE) == day_trades_only
            }:
                found = cancel_working_orders(
                    account_ids,
                    "liquidation",
                    day_trades_only=day_trades_only,
                    actor=SYSTEM,
                    at=self._sheet.at,
                )
                for account_id, references in found.items():
                    cancelled.setdefault(account_id, []).extend(references)
        return cancelled

    def _still_to_cancel(self) -> list[LiquidationOrder]:
        """An order that never left the outbox ends here. One that may have arrived is never sent again."""
        if not self._cancelled:
            return []
        sheet = self._sheet
        keys = [order.reference for order in self._cancelled]
        never_left = withdraw(keys, sheet.at)
        abandon(keys, sheet.at)
        for order in self._cancelled:
            if order.reference in never_left:
                sheet.change(order, status=Status.ENDING, reported_lots=0)
                order.liquidation.look_at = sheet.at
                kick()
        return [order for order in self._cancelled if order.reference not in never_left]


def cancel_at_gateway(references: Mapping[int, Sequence[str]], at: datetime) -> None:
    """Traders' own orders, by account, which the book has cancelled with no liquidation to carry the news."""
    gateway = Controls.current().gateway_in_use
    if gateway is Gateway.MANUAL:
        template = N_("Cancel these orders of the trader's in the order system: %(references)s")
        raise_alerts(
            draft_alert(
                f"cancel:{pk}:{listed[0]}"[:200], template, at=at, account_id=pk, references=", ".join(listed)
            )
            for pk, listed in references.items()
        )
    elif gateway is Gateway.HTTP:
        enqueue(messages.about_traders_orders(references), at)

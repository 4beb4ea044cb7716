"""The open liquidations of a batch of locked accounts, changed in memory and then written at once."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import datetime
from enum import StrEnum
from typing import Any

from compliance.liquidation import decisions
from compliance.liquidation.models import Controls, Liquidation, LiquidationOrder
from compliance.liquidation.models.orders import new_references
from rules.alerts.services import clear_alerts
from rules.decisions.kinds import Kind
from rules.decisions.services import Draft, record_all, subject_of
from rules.engine.calendar import local_date
from rules.engine.liquidation import Reason
from rules.engine.verdicts import Verdict
from rules.foundation import prepared
from rules.foundation.actors import Actor
from rules.foundation.arrays import as_array
from rules.foundation.bulk import insert_all, reserve_ids, update_all

OrderStatus = LiquidationOrder.Status
AWAITED_ALERT = "fill_awaited:"
# `order.liquidation = ...` without Django's checks, which cost more than making the order.
_put_under = LiquidationOrder.liquidation.field.set_cached_value

_LIQUIDATION_FIELDS = (
    "status",
    "notice",
    "needs_dealer",
    "dealer_released_at",
    "released_at",
    "look_at",
)
_ORDER_FIELDS = (
    "lots",
    "price_type",
    "limit_price",
    "rejected_lots",
    "status",
    "gateway",
    "cancel_first",
    "reported_lots",
    "end_reason",
    "sent_at",
    "closed_at",
)


class Why(StrEnum):
    """Why an order was withdrawn, reduced or cancelled."""

    POSITION_CLOSED = "position_closed"
    NO_LONGER_DUE = "no_longer_due"
    PLANNED_AGAIN = "planned_again"
    SESSION_ENDED = "session_ended"
    FILL_REVERSED = "fill_reversed"
    STOPPED = "liquidation_stopped"


def lots_by_contract(orders: Iterable[LiquidationOrder]) -> dict[str, int]:
    totals: dict[str, int] = {}
    for order in orders:
        totals[order.contract] = totals.get(order.contract, 0) + order.lots
    return totals


class Worksheet:
    def __init__(self, account_ids: Collection[int], *, actor: Actor, at: datetime) -> None:
        self.actor, self.at = actor, at
        self.controls = Controls.current()
        self.liquidations: dict[int, list[Liquidation]] = defaultdict(list)
        self._orders: dict[int, list[LiquidationOrder]] = defaultdict(list)
        self._new: list[LiquidationOrder] = []
        self._changed: dict[int, LiquidationOrder] = {}
        self._records: list[tuple[Kind, Verdict, Any, Liquidation]] = []
        self._orders_named: list[tuple[dict[str, Any], LiquidationOrder]] = []
        still_open = (
            "account_id = ANY(%s::bigint[]) AND closed_at IS NULL ORDER BY id",
            [as_array(account_ids)],
        )
        for liquidation in prepared.select(Liquidation, *still_open, keep_plan=False):
            self.liquidations[liquidation.account_id].append(liquidation)
        by_id = {each.pk: each for listed in self.liquidations.values() for each in listed}
        for order in prepared.select(LiquidationOrder, *still_open, keep_plan=False) if by_id else ():
            _put_under(order, by_id[order.liquidation_id])
            self._orders[order.account_id].append(order)

    def open_orders(self, account_id: int) -> list[LiquidationOrder]:
        return [order for order in self._orders[account_id] if order.closed_at is None]

    def orders_of(self, liquidation: Liquidation) -> list[LiquidationOrder]:
        return [
            order for order in self.open_orders(liquidation.account_id) if order.liquidation is liquidation
        ]

    def hold(self, liquidation: Liquidation, contract: str, lots: int, **fields: Any) -> LiquidationOrder:
        order = LiquidationOrder(
            liquidation_id=liquidation.pk,
            account_id=liquidation.account_id,
            contract=contract,
            lots=lots,
            day_trade=liquidation.reason == Reason.DAY_TRADE,
            status=OrderStatus.HELD,
            planned_at=self.at,
            shadow=liquidation.shadow,
            **{"not_before": self.at, **fields},
        )
        _put_under(order, liquidation)
        self._orders[order.account_id].append(order)
        self._new.append(order)
        return order

    def hold_again(self, order: LiquidationOrder, lots: int) -> None:
        """What an order has left, to go under a new reference once the interval has passed."""
        if order.liquidation.status != Liquidation.Status.STOPPING:
            self.hold(
                order.liquidation,
                order.contract,
                lots,
                attempt=order.attempt + 1,
                cancel_first=order.cancel_first,
                not_before=max(self.at, (order.sent_at or self.at) + self.controls.resend_interval),
            )

    def change(self, order: LiquidationOrder, **fields: Any) -> None:
        if order.end_reason == Why.FILL_REVERSED:  # whatever becomes of it, its fill is awaited no longer
            clear_alerts([f"{AWAITED_ALERT}{order.pk}"], self.at)
            order.end_reason = ""
        vars(order).update(fields)
        if not order._state.adding:
            self._changed[order.pk] = order

    def withdraw(self, order: LiquidationOrder, why: Why) -> None:
        self.change(order, status=OrderStatus.WITHDRAWN, closed_at=self.at)
        self.note_order(order, "withdrawn", why=why.value)

    def record(self, kind: Kind, verdict: Verdict, liquidation: Liquidation, question: Any = None) -> None:
        self._records.append((kind, verdict, question, liquidation))

    def note(self, kind: Kind, outcome: str, liquidation: Liquidation, figures: Mapping[str, Any]) -> None:
        self.record(kind, Verdict(outcome, figures), liquidation)

    def note_order(self, order: LiquidationOrder, outcome: str, **more: Any) -> None:
        figures = {"contract": order.contract, "lots": order.lots, **more}
        self._orders_named.append((figures, order))
        self.note(decisions.ORDER, outcome, order.liquidation, figures)

    def number(self) -> None:
        """Give the new records their ids and references."""
        listed = [each for found in self.liquidations.values() for each in found]
        for model, records in ((Liquidation, listed), (LiquidationOrder, self._new)):
            if unnumbered := [record for record in records if record.pk is None]:
                for record, pk in zip(unnumbered, reserve_ids(model, len(unnumbered)), strict=True):
                    record.pk = pk
        unnamed = [order for order in self._new if not order.reference]
        references = new_references([order.pk for order in unnamed], local_date(self.at))
        for order, reference in zip(unnamed, references, strict=True):
            # Past Django's descriptor, which would forget the liquidation that the order holds.
            vars(order).update(liquidation_id=order.liquidation.pk, reference=reference)
        for figures, order in self._orders_named:
            figures["reference"] = order.reference

    def save(self) -> None:
        self.number()
        listed = [each for found in self.liquidations.values() for each in found]
        update_all([each for each in listed if not each._state.adding], _LIQUIDATION_FIELDS)
        insert_all([each for each in listed if each._state.adding])
        update_all(list(self._changed.values()), _ORDER_FIELDS)
        insert_all(self._new)
        drafts = [
            Draft(
                kind,
                verdict,
                question,
                liquidation.account_id,
                subject_of(liquidation),
                shadow=liquidation.shadow,
            )
            for kind, verdict, question, liquidation in self._records
        ]
        record_all(drafts, actor=self.actor, at=self.at)
        self._new, self._changed, self._records, self._orders_named = [], {}, [], []

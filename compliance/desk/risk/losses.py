"""What traders would owe the firm if their positions were closed at the latest prices. It decides nothing."""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from decimal import Decimal
from heapq import nsmallest
from typing import Any

from django.db.models import Exists, F, OuterRef, Q, Sum
from django.db.models.functions import Abs

from accounts.book.models import Lot
from accounts.scope import is_limited, visible
from compliance.deficits.models import Deficit
from compliance.desk.models import LossReading
from compliance.liquidation.models import LiquidationOrder
from compliance.monitor.models import AT_RISK, RiskState
from rules.engine.account import ZERO
from rules.engine.contracts import product_of
from rules.engine.errors import Refusal
from rules.engine.marks import board_for
from rules.market.queries import load_market

NO_PRODUCT = ""
WORST = 10
MOST_VALUED_AT_ONCE = 1000
OLDEST_READING = timedelta(minutes=2)


@dataclass
class Losses:
    by_account: dict[int, Decimal] = field(default_factory=dict)  # on open positions
    open: dict[str, Decimal] = field(default_factory=lambda: defaultdict(Decimal))  # by product
    owed: dict[str, Decimal] = field(default_factory=lambda: defaultdict(Decimal))  # positions closed already
    unvalued: int = 0  # accounts whose loss is not known
    as_of: datetime | None = None  # when they were worked out, if not just now

    @property
    def total(self) -> Decimal:
        return sum((*self.open.values(), *self.owed.values()), ZERO)

    def largest(self) -> list[int]:
        return nsmallest(WORST, self.by_account, key=lambda pk: (-self.by_account[pk], pk))

    def parts(self) -> dict[str, Any]:
        """What the overview shows of them, for a `LossReading`."""
        worst = {str(pk): self.by_account[pk] for pk in self.largest()}
        amounts = {"worst": worst, "open": self.open, "owed": self.owed}
        parts = {name: {key: str(loss) for key, loss in each.items()} for name, each in amounts.items()}
        return {**parts, "unvalued": self.unvalued}


def losses_to_show(user: Any, at: datetime, at_risk: int) -> Losses:
    """Valuing thousands of accounts takes seconds, so the whole firm's is then the last reading, if fresh."""
    if at_risk > MOST_VALUED_AT_ONCE and not is_limited(user):
        fresh = LossReading.objects.filter(checked_at__range=(at - OLDEST_READING, at))
        if reading := fresh.order_by("-at").first():
            worst, held, owed = (
                {key: Decimal(loss) for key, loss in reading.parts[name].items()}
                for name in ("worst", "open", "owed")
            )
            by_account = {int(pk): loss for pk, loss in worst.items()}
            return Losses(by_account, held, owed, reading.parts["unvalued"], reading.checked_at)
    return likely_losses(user, at)


def share_out(loss: Decimal, weights: Mapping[str, Decimal]) -> dict[str, Decimal]:
    """In whole dollars that add up to the loss: the heaviest takes what rounding leaves."""
    counted = {name: weight for name, weight in weights.items() if weight > 0}
    counted = counted or dict.fromkeys(weights or [NO_PRODUCT], Decimal(1))
    whole = sum(counted.values(), ZERO)
    shares = {name: loss * weight // whole for name, weight in counted.items()}
    shares[max(counted, key=lambda name: (counted[name], name))] += loss - sum(shares.values(), ZERO)
    return shares


def likely_losses(user: Any, at: datetime) -> Losses:
    """With no user, the whole firm's."""
    losses = Losses()
    _add_open(losses, user, at)
    _add_owed(losses, user)
    return losses


def _within(records: Any, user: Any) -> Any:
    return records if user is None else visible(records, user)


def _add_open(losses: Losses, user: Any, at: datetime) -> None:
    """Equity leaves out what options are worth, so a seller can be under water with equity to spare."""
    states = _within(RiskState.objects.filter(AT_RISK), user)
    losses.unvalued = states.filter(outcome=RiskState.Outcome.UNKNOWN).count()
    sunk = states.exclude(outcome=RiskState.Outcome.UNKNOWN).filter(Q(equity__lt=0) | Q(risk_indicator__lt=0))
    worth = dict(sunk.values_list("pk", "equity"))
    lots = Lot.objects.filter(account_id__any=list(worth)).values_list("account_id", "contract")
    held = list(lots.annotate(net=Sum("lots"), cost=Sum(F("lots") * F("price"))))
    contracts = {contract for _pk, contract, _net, _cost in held}
    board = board_for(load_market(at, contracts), at)
    priced = {}
    for contract in contracts:
        with suppress(Refusal):
            instrument = board[contract]
            priced[contract] = instrument.prices()[0], instrument.point_value, instrument.product
    lost: dict[int, dict[str, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    unpriced = set()
    for pk, contract, net, cost in held:
        if contract not in priced:
            unpriced.add(pk)
            continue
        price, point_value, product = priced[contract]
        lost[pk][product.code] += (cost - price * net) * point_value
        if product.is_option:
            worth[pk] += price * net * point_value
    losses.unvalued += len(unpriced)
    for pk, weights in lost.items():
        if pk not in unpriced and worth[pk] < 0:
            losses.by_account[pk] = Decimal(round(-worth[pk]))
            for code, share in share_out(losses.by_account[pk], weights).items():
                losses.open[code] += share


def _add_owed(losses: Losses, user: Any) -> None:
    """An account that still holds something is counted by its positions, and not again by its deficit."""
    holds = Exists(Lot.objects.filter(account_id=OuterRef("account_id")))
    deficits = _within(Deficit.objects.filter(~holds, closed_at=None, amount__gt=F("paid")), user)
    owed = list(deficits.values_list("liquidation_id", F("amount") - F("paid")))
    orders = LiquidationOrder.objects.filter(liquidation_id__any=[pk for pk, _amount in owed if pk])
    closed: dict[int, dict[str, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    for pk, contract, lots in orders.values_list("liquidation_id", "contract").annotate(
        n=Sum(Abs("filled_lots"))
    ):
        closed[pk][product_of(contract)] += lots
    for pk, amount in owed:
        for product, share in share_out(amount, closed[pk]).items():
            losses.owed[product] += share

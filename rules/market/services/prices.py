from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal

from django.db import transaction

from rules.engine.adjustments import delivered_spots
from rules.engine.calendar import local_date
from rules.engine.contracts import product_of
from rules.engine.products import Family
from rules.engine.symbols import read_root
from rules.foundation.actors import Actor
from rules.market.checks import exact
from rules.market.limits import is_option
from rules.market.models import Price
from rules.market.quotes import is_late
from rules.market.reference import Reference, reference_on
from rules.market.services.board import Board, alert_impossible, alert_unknown, negative_premiums, recognise
from rules.market.services.guard import Guard
from rules.market.signals import stock_prices_arriving


@dataclass(frozen=True)
class PushResult:
    accepted: list[str] = field(default_factory=list)
    held: list[str] = field(default_factory=list)  # a jump, or beyond the limits, and not used for now
    late: list[str] = field(default_factory=list)  # older than the price already known
    unknown: list[str] = field(default_factory=list)
    impossible: list[str] = field(default_factory=list)  # an option at a negative price


def push_prices(
    prices: Mapping[str, Decimal],
    *,
    actor: Actor,
    at: datetime,
    spots: Mapping[str, Decimal] | None = None,
    screened: bool = True,
    traded: bool = False,
) -> PushResult:
    """Last prices as of `at`. `spots` gives the underlying's price by option product.

    A price that the firm itself has `traded` at needs no second print, and is tested against the limits only.
    """
    actor.require("market.push_prices")
    reference = reference_on(local_date(at))
    known, unknown = recognise(prices, reference.products, local_date(at))
    impossible = negative_premiums(known)
    known = {name: price for name, price in known.items() if name not in impossible}
    for code, spot in (spots or {}).items():
        product, week = read_root(code, reference.products)
        if (name := product if week else code) in reference.products:
            known[name] = exact(spot, code)
        else:
            unknown.append(code)
    if spots:
        known = delivered_spots(reference.products, known) | known
    products = (reference.products[code] for code in set(map(product_of, known)))
    if stocks := {each.codes[-1] for each in products if each.family in (Family.STOCK, Family.ETF)}:
        stock_prices_arriving.send(Price, products=stocks, at=at)
    result = PushResult(unknown=unknown, impossible=impossible)
    _put_on_board(known, result, reference, screened, traded, actor, at)
    return result


@transaction.atomic
def _put_on_board(
    known: Mapping[str, Decimal],
    result: PushResult,
    reference: Reference,
    screened: bool,
    traded: bool,
    actor: Actor,
    at: datetime,
) -> None:
    board = Board(known, reference, actor, with_held=True)
    guard = Guard(board, at)
    within = guard.within_limits(known) if screened else known
    # Futures and spots go first, because their moves may explain an option's.
    for name in sorted(known, key=is_option):
        if name not in within:
            (result.late if is_late(board.rows[name], at) else result.held).append(name)
        elif not guard.admits(name, known[name], screened and not traded):
            result.held.append(name)
        else:
            (result.accepted if board.trade(name, known[name], at) else result.late).append(name)
            if not screened and actor.user is not None:
                guard.vouch(name, known[name], at)
    guard.release_due()
    guard.release_explained()
    guard.save()
    alert_unknown(result.unknown, at)
    alert_impossible(result.impossible, at)
    board.save(at)

from collections.abc import Iterable
from datetime import date, datetime

from django.db.models import Exists, OuterRef, QuerySet

from accounts.book.models import WorkingOrder
from compliance.spreads.models import Halt, PriceLimit
from rules.engine.duties.spreads.pricing import PriceLimits, limits_around
from rules.engine.market import Market
from rules.engine.products import Product


def running_halts() -> QuerySet[Halt]:
    return Halt.objects.filter(ended_at=None)


def is_halted(product: str) -> bool:
    return running_halts().filter(product__in=("", product)).exists()


def has_working_leg(at: datetime) -> Exists:
    legs = WorkingOrder.objects.working().filter(
        account=OuterRef("account"), reference=OuterRef("reference"), lapses_at__gt=at
    )
    return Exists(legs)


def daily_limits(
    product: Product, contracts: Iterable[str], market: Market, day: date
) -> dict[str, PriceLimits]:
    """Around each last settlement price. Without that price, or the product's limit, there are none."""
    limit = PriceLimit.objects.filter(product=product.code, since__lte=day).order_by("since").last()
    settlements = {name: market.quotes[name].settlement for name in contracts if name in market.quotes}
    return {
        name: limits_around(price, limit.rate, product.tick)
        for name, price in settlements.items()
        if limit is not None and price is not None
    }

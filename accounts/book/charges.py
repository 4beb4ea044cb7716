"""The firm's fee and the transaction tax on a movement."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal

from accounts.book.models import FeeRate
from rules.alerts.services import raise_alert
from rules.engine.account import ZERO
from rules.engine.fees import transaction_tax
from rules.engine.products import Product
from rules.engine.text import N_
from rules.foundation import prepared
from rules.foundation.arrays import as_array

_THEIRS = "account_id IS NULL OR account_id = ANY(%s::bigint[]) ORDER BY applies_from DESC, id DESC"
_TIERS = "SELECT id, tier_id FROM accounts_account WHERE id = ANY(%s::bigint[])"


class Charges:
    """For one batch of accounts."""

    def __init__(self, account_ids: Collection[int], at: datetime) -> None:
        self._at = at
        self._untaxed: set[str] = set()
        self._rates: dict[tuple[int | None, int | None, str, str], list[FeeRate]] = {}
        ids, is_one = [as_array(account_ids)], len(account_ids) == 1
        for rate in prepared.select(FeeRate, _THEIRS, ids, keep_plan=is_one):
            scope = (rate.account_id, rate.tier_id, rate.product, rate.currency)
            self._rates.setdefault(scope, []).append(rate)
        self._owners = {scope[:2] for scope in self._rates}
        self._tiers: Mapping[int, int | None] = {}
        if any(scope[1] for scope in self._rates):
            self._tiers = dict(prepared.run(_TIERS, ids, keep_plan=is_one))

    def fee(
        self, account_id: int, product: Product, lots: int, day: date, at_expiry: bool = False
    ) -> Decimal:
        """The account's line, else its tier's, else the firm's; for the product, else for its currency."""
        for account, tier in ((account_id, None), (None, self._tiers.get(account_id)), (None, None)):
            if (account, tier) not in self._owners:
                continue
            for code in (product.code, product.adjusted_from, ""):
                for rate in self._rates.get((account, tier, code, product.currency), ()):
                    if rate.applies_from <= day:
                        return (rate.per_lot_at_expiry if at_expiry else rate.per_lot) * abs(lots)
        return ZERO

    def tax(self, product: Product, contract: str, lots: int, price: Decimal) -> Decimal:
        """A trade that has happened must be booked, so with no rate it goes untaxed, with an alert."""
        if product.tax_rate is not None:
            return transaction_tax(product, contract, lots, price)
        if product.code not in self._untaxed:
            self._untaxed.add(product.code)
            template = N_("%(product)s has no tax rate, so its trades were booked without tax.")
            raise_alert(f"untaxed:{product.code}", template, at=self._at, product=product.code)
        return ZERO


def as_taxed_at_expiry(product: Product, products: Mapping[str, Product]) -> Product:
    """An exercised option is taxed on the final price, at the rate of the futures of its kind."""
    if not product.is_option:
        return product
    kin = (each for each in products.values() if each.family is product.family and not each.is_option)
    future = products.get(product.underlying_future) or next(kin, None)
    return replace(product, tax_rate=None if future is None else future.tax_rate)

"""The market for the whole book, of which only the prices that were written since are read again."""

from collections.abc import Collection
from dataclasses import replace
from datetime import datetime

from rules.engine.contracts import product_of
from rules.engine.market import Market
from rules.foundation import prepared
from rules.foundation.arrays import as_array
from rules.market.models import Price
from rules.market.queries import load_market

# xmin is the transaction that wrote the row. A settlement that is stamped ahead counts from its time.
_STAMPS = f"""SELECT contract, concat(xmin, settled_at > %s) FROM {Price._meta.db_table}
              WHERE contract = ANY(%s::text[])"""


class LiveMarket:
    """For as long as no product changes its phase, and no margin or rate changes."""

    def __init__(self) -> None:
        self._market: Market | None = None
        self._contracts: set[str] = set()
        self._stamps: dict[str, str] = {}

    def load(self, at: datetime, contracts: Collection[str]) -> Market:
        """The same object, if nothing has changed."""
        names = {*self._contracts, *contracts}
        stamps = dict(prepared.run(_STAMPS, [at, as_array({*names, *map(product_of, names)})]))
        written = {name for name, _stamp in stamps.items() - self._stamps.items()}
        due = (written & self._contracts) | set(contracts).difference(self._contracts)
        known = self._market
        if known is None:
            self._market = load_market(at, due)
        elif (spots := written & known.products.keys()) or due:
            part = load_market(at, due, spots)
            self._market = replace(
                known,
                products={**known.products, **part.products},
                terms={**known.terms, **part.terms},
                quotes={**known.quotes, **part.quotes},
            )
        self._contracts |= due
        self._stamps = stamps
        assert self._market is not None
        return self._market

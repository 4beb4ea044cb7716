"""What follows from any change to positions."""

from collections.abc import Collection
from datetime import datetime

from accounts.book.services.combinations import trim_combinations
from accounts.standing import mark_changed
from rules.foundation import prepared
from rules.foundation.arrays import as_array

_POOLED = """SELECT other.id FROM accounts_account AS own JOIN accounts_account AS other USING (trader_id)
    WHERE own.id = ANY(%s::bigint[]) AND (own.proprietary OR own.market_maker)
      AND (other.proprietary OR other.market_maker)"""


def positions_moved(account_ids: Collection[int], at: datetime) -> None:
    """A dealer's accounts are one portfolio under SPAN, so a trade in one changes the others' margin."""
    trim_combinations(account_ids, at)
    pooled = prepared.run(_POOLED, [as_array(account_ids)], keep_plan=len(account_ids) == 1)
    mark_changed(sorted({*account_ids, *(pk for (pk,) in pooled)}), at)

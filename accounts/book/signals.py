"""Each is sent inside the transaction that made the change."""

from django.dispatch import Signal

cash_moved = Signal()  # account_ids, at
fills_recorded = Signal()  # fills, at
fill_reversed = Signal()  # fill, at

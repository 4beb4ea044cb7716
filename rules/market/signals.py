"""Each is sent inside the transaction that made the change."""

from django.dispatch import Signal

prices_changed = Signal()  # contracts, at
settlements_recorded = Signal()  # day, contracts (new or corrected), actor, at
final_prices_recorded = Signal()  # day, actor, at
terms_changed = Signal()  # at; products, margins, limits or exchange rates
calendar_changed = Signal()  # day, at

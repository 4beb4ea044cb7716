"""How this layer reaches the ones above. Each is sent inside the transaction."""

from django.dispatch import Signal

accounts_changed = Signal()  # account_ids, at
trader_to_be_told = Signal()  # account_id, kind, key, facts, decision, at
letterhead_wanted = Signal()  # a receiver answers with the firm's name, phone and address

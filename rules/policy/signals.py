"""Sent inside the transaction."""

from django.dispatch import Signal

policy_changed = Signal()  # at; a change was approved, though its date may be still to come

"""Columns that several of the book's tables share."""

from typing import Any

from django.db import models
from django.utils.translation import gettext_lazy as _

from accounts.models import Account
from rules.engine.market import CURRENCIES

LONGEST_REFERENCE = 100
CURRENCY_CHOICES = [(code, code) for code in CURRENCIES]


def account_column(**options: Any) -> Any:
    """Each table has an index of its own that begins with it."""
    return models.ForeignKey(
        Account, models.PROTECT, related_name="+", db_index=False, verbose_name=_("account"), **options
    )

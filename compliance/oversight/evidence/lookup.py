from typing import Any

from accounts.models import Account
from accounts.scope import visible
from rules.engine.errors import InvalidInput
from rules.engine.text import N_
from rules.foundation.typed import normalise


def account_numbered(number: str, user: Any) -> Account:
    """For a form's `account` field."""
    accounts = visible(Account.objects.all(), user, "pk")
    account = accounts.filter(number=number).first() or accounts.filter(number=normalise(number)).first()
    if account is None:
        raise InvalidInput(
            "unknown_account", N_("There is no account %(number)s."), field="account", number=number
        )
    return account

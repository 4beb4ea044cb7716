"""Made-up records for tests."""

from datetime import date, datetime
from itertools import count

from django.contrib.auth.models import Group, User

from accounts.models import Account, Agreement, Entitlement, Trader
from rules.engine.calendar import TAIPEI
from rules.foundation.actors import Actor

PASSWORD = "made-up-for-tests"
_serial = count(1)


def taipei(text):
    return datetime.fromisoformat(text).replace(tzinfo=TAIPEI)


def make_user(*roles, **fields):
    user = User.objects.create_user(f"user{next(_serial)}", password=PASSWORD, is_staff=True, **fields)
    user.groups.set(Group.objects.filter(name__in=roles))
    return user


def make_actor(*roles, **fields):
    return Actor.of(make_user(*roles, **fields))


def make_account(number=None, *, checklist=True, trader=None, agreement=None, **fields):
    """`trader` is a Trader or a dict of its fields; `agreement` is a dict of its fields."""
    serial = next(_serial)
    if not isinstance(trader, Trader):
        defaults = {
            "name": f"測試{serial}",
            "id_number": f"T{serial:09}",
            "birth_date": date(1980, 1, 1),
            "email": f"trader{serial}@example.invalid",
            "phone": "0900000000",
            "address": "測試市測試路1號",
        }
        trader = Trader.objects.create(**{**defaults, **(trader or {})})
    fields.setdefault("opened_on", date(2018, 1, 2))
    account = Account.objects.create(number=number or f"{serial:07}", trader=trader, **fields)
    Agreement.objects.create(account=account, **{"channels": ["sms"], **(agreement or {})})
    if checklist:
        Entitlement.objects.create(account=account, kind="checklist", starts_on=account.opened_on)
    return account

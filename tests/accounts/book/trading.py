"""A small market on Tuesday 8 April 2025, and short ways to trade in it."""

from datetime import date
from decimal import Decimal
from itertools import count

import pytest
from django.db.models import Sum
from rest_framework.test import APIClient

from accounts.book import services
from accounts.book.models import Balance, LedgerEntry
from accounts.book.queries import load_questions
from compliance.access.services.clients import create_client, issue_token
from rules.engine.errors import Refusal
from rules.engine.products import ProductTerms
from rules.engine.statement import compute_statement
from rules.foundation.actors import SYSTEM
from rules.market.services import install_terms, push_prices, record_rates, record_settlements
from tests.factories import taipei

MONDAY, DAY, WEDNESDAY = date(2025, 4, 7), date(2025, 4, 8), date(2025, 4, 9)
TX, TX_MAY, MTX, XEF, GOLD = "TX 202504", "TX 202505", "MTX 202504", "XEF 202506", "TGF 202504"
CALL, HIGHER_CALL, PUT = "TXO 202504 20000 C", "TXO 202504 20200 C", "TXO 202504 19000 P"
PRICES = {TX: 20000, TX_MAY: 20000, MTX: 20000, XEF: "1.1", GOLD: 12000, CALL: 300, HIGHER_CALL: 200, PUT: 50}
_serial = count(1)


def at(clock, day=DAY):
    return taipei(f"{day} {clock}")


def by_system(clock="10:00", day=DAY):
    return {"actor": SYSTEM, "at": at(clock, day)}


def exact(figures):
    return {name: Decimal(value) for name, value in figures.items()}


def open_market():
    def terms(**figures):
        return ProductTerms(
            natural_limit=10**6, institution_limit=10**6, dealer_limit=10**6, **exact(figures)
        )

    monday = by_system("14:00", MONDAY)
    option = {"initial_a": 50000, "initial_b": 25000, "maintenance_a": 40000, "maintenance_b": 20000}
    margins = {
        "TX": terms(initial=200000, maintenance=150000, clearing=140000),
        "MTX": terms(initial=50000, maintenance=37500, clearing=35000),
        "TGF": terms(initial=60000, maintenance=45000, clearing=40000),
        "XEF": terms(initial=700, maintenance=500, clearing=480),
        "TXO": terms(**option, clearing_a=38000, clearing_b=19000, spot=20000, spot_close=20000),
    }
    install_terms(MONDAY, margins, **monday)
    record_rates(MONDAY, exact({"USD": 32, "JPY": "0.2"}), **monday)
    record_settlements(MONDAY, exact(PRICES), **monday)


def push(prices, clock="10:00", day=DAY):
    push_prices(exact(prices), screened=False, **by_system(clock, day))


def entry(account, contract, lots, price, clock="09:00", day=DAY, **fields):
    fields = {"reference": f"F{next(_serial)}", "fee": Decimal(0), "tax": Decimal(0), **fields}
    return services.FillEntry(
        account.pk, contract=contract, lots=lots, price=Decimal(price), filled_at=at(clock, day), **fields
    )


def fill(account, contract, lots, price, clock="09:00", day=DAY, recorded=None, **fields):
    new = entry(account, contract, lots, price, clock, day, **fields)
    return services.record_fills([new], actor=SYSTEM, at=recorded or new.filled_at)[0]


def pay(account, amount, currency="TWD", clock="08:00", day=DAY, **fields):
    return services.deposit(account, Decimal(amount), currency, **fields, **by_system(clock, day))


def question(account, clock="10:00", day=DAY):
    return load_questions([account.pk], at(clock, day))[account.pk]


def statement(account, clock="10:00", day=DAY):
    return compute_statement(question(account, clock, day))


def lots_of(q):
    return [(position.contract, position.lots, position.price) for position in q.account.positions]


def balance(account, currency="TWD"):
    """It also holds the balance against the ledger."""
    ours = {"account": account, "currency": currency}
    held = Balance.objects.filter(**ours).aggregate(total=Sum("amount", default=0))["total"]
    assert held == LedgerEntry.objects.filter(**ours).aggregate(total=Sum("amount", default=0))["total"]
    return held


def refusal_of(action, *args, **options):
    with pytest.raises(Refusal) as refused:
        action(*args, **options)
    return refused.value.code


def issue(*scopes):
    return issue_token(create_client(f"client{next(_serial)}", **by_system()), scopes, **by_system())


def token_client(scope="all"):
    return APIClient(headers={"Authorization": f"Bearer {issue(scope)}"})

"""A small market, and the steps that the tests of the firm's duties share."""

from datetime import date
from decimal import Decimal
from io import BytesIO
from itertools import count

import pytest
from django.urls import reverse

from accounts.book.services import FillEntry, deposit, record_fills
from compliance.imports.models import ImportedFile
from compliance.imports.records import said
from compliance.imports.services import process_file, receive_file
from rules.decisions.models import Decision
from rules.decisions.replay import replay
from rules.engine.products import ProductTerms
from rules.foundation.actors import SYSTEM
from rules.market.services import install_terms, push_prices, record_rates, record_settlements
from tests.factories import make_account, taipei

DAY, NEAR, FAR = date(2025, 4, 9), "TX 202504", "TX 202505"
PRICES = {NEAR: Decimal(20000), FAR: Decimal(20100)}
_serial = count(1)


def at(clock, day=DAY):
    return taipei(f"{day}T{clock}")


def system(clock, day=DAY):
    return {"actor": SYSTEM, "at": at(clock, day)}


@pytest.fixture
def set_clock(monkeypatch):
    return lambda clock: monkeypatch.setattr("django.utils.timezone.now", lambda: at(clock))


@pytest.fixture
def market(db, set_clock):
    """TX needs 100,000 of a trader and 74,000 of a member. It is 10:00."""
    eve = date(2025, 4, 8)
    margins = {"clearing": Decimal(74_000), "maintenance": Decimal(77_000), "initial": Decimal(100_000)}
    terms = ProductTerms(**margins, natural_limit=5000, institution_limit=5000, dealer_limit=5000)
    install_terms(eve, {"TX": terms}, **system("07:00", eve))
    record_rates(eve, {"USD": Decimal(30), "JPY": Decimal("0.2")}, **system("14:00", eve))
    record_settlements(eve, PRICES, **system("14:00", eve))
    push_prices(PRICES, screened=False, **system("08:45"))
    set_clock("10:00")


def funded(number, amount=1_000_000, **fields):
    account = make_account(number, **fields)
    deposit(account, Decimal(amount), **system("08:00"))
    return account


def fill(account, contract, lots, clock="09:00", order=""):
    free = {"fee": Decimal(0), "tax": Decimal(0), "order_reference": order}
    entry = FillEntry(account.pk, f"F{next(_serial)}", contract, lots, PRICES[contract], at(clock), **free)
    record_fills([entry], **system(clock))


def page(client, name, *args):
    response = client.get(reverse(f"admin:{name}", args=args))
    assert response.status_code == 200
    return response.text


def submit(client, name, *args, **fields):
    """The page that a person sees after sending an admin form."""
    response = client.post(reverse(f"admin:{name}", args=args), fields, format="multipart", follow=True)
    assert response.status_code == 200
    return response.text


def assert_replays(*kinds):
    for kind in kinds:
        decisions = Decision.objects.filter(kind=kind)
        assert {replay(decision).differences for decision in decisions} == {()}, kind


def import_text(text):
    """The problems for which the file was refused."""
    source = ImportedFile.Source.COMMAND
    file = receive_file(BytesIO(text.encode()), "file.csv", source, preview=False, **system("10:00"))
    process_file(file, at=at("10:00"))
    return [said(problem) for problem in file.problems]

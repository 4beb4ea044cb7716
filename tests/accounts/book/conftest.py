from datetime import UTC

import pytest
from django.utils import timezone

from accounts.models import IntroducingBroker
from rules.foundation.roles import Role
from tests.accounts.book.trading import at, open_market
from tests.factories import make_account


@pytest.fixture
def market(db):
    open_market()


@pytest.fixture
def account(market):
    return make_account()


@pytest.fixture
def tuesday_morning(monkeypatch):
    monkeypatch.setattr(timezone, "now", lambda: at("10:00").astimezone(UTC))


@pytest.fixture
def introducer(signed_in):
    """A client of an introducing broker's staff, with the broker as `.broker`."""
    client = signed_in(Role.INTRODUCER)
    client.broker = IntroducingBroker.objects.create(name="示範證券")
    client.broker.staff.add(client.user)
    return client

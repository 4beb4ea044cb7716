import pytest

from tests.accounts.book.trading import open_market
from tests.factories import make_account


@pytest.fixture
def market(db):
    open_market()


@pytest.fixture
def account(market):
    return make_account()

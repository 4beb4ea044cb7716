import pytest

from tests.accounts.book import trading
from tests.factories import make_account


@pytest.fixture
def trader(db):
    """`trader(56000)` is an account with that balance and one lot of TX, whose initial margin is 200,000."""
    trading.open_market()

    def make(balance, lots=1, contract=trading.TX, **fields):
        account = make_account(**fields)
        trading.pay(account, balance)
        trading.fill(account, contract, lots, 20000)
        return account

    return make

import pytest

from accounts.models import Account
from tests.scripts import MONDAY, TX, deposit, fill, price, told


@pytest.fixture
def wiped_out(db):
    """Liquidated at 10:00 on Monday 10 March 2025, and left 17,000 in deficit."""
    steps = [
        deposit(MONDAY, "08:50", 83000),
        fill(MONDAY, "09:00", TX, 1, 22000),
        price(MONDAY, "10:00", TX, 21500),
    ]
    told(steps, (MONDAY, "10:30"))
    return Account.objects.get()

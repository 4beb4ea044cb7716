"""A trading floor on the scenario clock: each method is a step, after which the real tasks run."""

from contextlib import contextmanager
from decimal import Decimal
from itertools import count

import pytest

from accounts.book.queries import net_positions
from accounts.book.services import FillEntry, deposit, record_fills
from compliance.liquidation.models import LiquidationOrder
from compliance.liquidation.services import change_controls
from compliance.scenarios.clock import Clock
from rules.alerts.models import Alert
from rules.engine.calendar import local_date
from rules.engine.products import ProductTerms
from rules.foundation.actors import SYSTEM
from rules.market.services import install_terms, push_prices, record_settlements
from tests.factories import make_account, taipei
from tests.scripts import MONDAY, TX

TX_TERMS = ProductTerms(initial=Decimal(83000), maintenance=Decimal(64000), natural_limit=5000)


class Floor:
    """Times are "10:00" on the day that the clock has reached, or "2025-03-11 10:00"."""

    def __init__(self):
        self.clock, self._serials = Clock(taipei(f"{MONDAY} 08:00")), count(1)
        with self.step() as by:
            install_terms(local_date(self.clock.now), {"TX": TX_TERMS}, **by)

    def time(self, text=None):
        if text is None:
            return self.clock.now
        return taipei(text if " " in text else f"{local_date(self.clock.now)} {text}")

    @contextmanager
    def step(self, time=None, actor=SYSTEM):
        with self.clock.step(self.time(time)):
            yield {"actor": actor, "at": self.clock.now}

    def wait(self, time):
        self.clock.run_until(self.time(time))

    def holder(self, lots=3, **fields):
        """An account with exactly the initial margin for its lots of TX, bought at 22,000."""
        account = make_account(**fields)
        self.deposit(account, 83000 * abs(lots))
        self.fill(account, lots, 22000, max(self.time("09:00"), self.clock.now).strftime("%H:%M:%S"))
        self.price(22000)
        return account

    def deposit(self, account, amount, time=None):
        with self.step(time) as by:
            deposit(account, Decimal(amount), **by)

    def fill(self, account, lots, price, time=None, order=None, contract=TX):
        with self.step(time) as by:
            free = {"fee": Decimal(0), "tax": Decimal(0), "order_reference": order.reference if order else ""}
            reference = f"F{next(self._serials)}"
            record_fills(
                [FillEntry(account.pk, reference, contract, lots, Decimal(price), by["at"], **free)], **by
            )

    def price(self, last, time=None, contract=TX):
        with self.step(time) as by:
            push_prices({contract: Decimal(last)}, **by)

    def settle(self, price, time="14:30", contract=TX, day=None):
        with self.step(time) as by:
            record_settlements(day or local_date(by["at"]), {contract: Decimal(price)}, **by)

    def controls(self, **values):
        with self.step() as by:
            change_controls("A test", **values, **by)


def held(account):
    return net_positions([account.pk])[account.pk].get(TX, 0)


def orders():
    return list(LiquidationOrder.objects.order_by("pk").values_list("lots", "filled_lots", "status"))


def last_order():
    return LiquidationOrder.objects.latest("pk")


def alerts(prefix=""):
    return [
        str(alert) for alert in Alert.objects.filter(cleared_at=None, key__startswith=prefix).order_by("pk")
    ]


@pytest.fixture
def floor(db):
    return Floor()

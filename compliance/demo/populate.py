"""Makes the demo's brokerage: its founding, its history, and then each area's work of the day."""

import pkgutil
from datetime import datetime, time
from importlib import import_module

from django.test.utils import override_settings
from django.utils import timezone

from accounts.book.models import FeeRate
from accounts.models import Delegation, IntroducingBroker
from compliance.demo import april_2025, exchange, parts, this_week
from compliance.demo.context import FOUNDED, Demo
from compliance.notices.wording.templates import letterhead
from compliance.scenarios.clock import Clock
from rules.engine.calendar import moment
from rules.foundation.clockwork import catching_kicks

_FEES = (("", "TWD", 50), ("MTX", "TWD", 25), ("TXO", "TWD", 20), ("", "USD", 2))


@override_settings(SANDBOX=True)
def populate(now: datetime | None = None) -> None:
    demo = Demo(now or timezone.now())
    with catching_kicks():
        _found(demo, moment(FOUNDED, time(8)))
        april_2025.play(demo)
        this_week.play(demo)
    clock = Clock(demo.now)
    with clock.step(demo.now):
        for part in pkgutil.iter_modules(parts.__path__):
            import_module(f"{parts.__name__}.{part.name}").populate(demo)
    clock.run_until(demo.now)


def _found(demo: Demo, at: datetime) -> None:
    officer = demo.actor("compliance")
    exchange.found(FOUNDED)
    firm = letterhead()
    firm.name, firm.phone, firm.address = "示範期貨", "02-0000-0000", "示範市虛構路 1 號"
    firm.save_by(officer, at)
    for product, currency, fee in _FEES:
        rate = FeeRate(
            product=product, currency=currency, per_lot=fee, per_lot_at_expiry=fee, applies_from=FOUNDED
        )
        rate.save_by(officer, at)
    introducer = IntroducingBroker(name="示範證券（期貨交易輔助人）")
    introducer.save_by(officer, at)
    introducer.staff.add(demo.user("introducer"))
    for duty in Delegation.Duty:
        Delegation(introducer=introducer, duty=duty, starts_on=FOUNDED).save_by(officer, at)

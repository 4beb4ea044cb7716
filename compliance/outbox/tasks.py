from datetime import datetime
from functools import partial

from compliance.outbox.delivery import deliver, next_due
from rules.foundation.clockwork import periodic


@periodic(every=2, queue="notices", next_due=partial(next_due, "notices"), order=40)
def deliver_notices(at: datetime) -> None:
    if deliver("notices", at):
        deliver_notices.kick()


@periodic(every=2, queue="orders", next_due=partial(next_due, "orders"), order=60)
def deliver_orders(at: datetime) -> None:
    if deliver("orders", at):
        deliver_orders.kick()


LANES = {"notices": deliver_notices, "orders": deliver_orders}

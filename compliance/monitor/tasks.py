from datetime import datetime

from accounts.book.queries import held_contracts
from compliance.monitor.services import monitor
from compliance.monitor.staleness import alert_on_stale_prices
from rules.engine.calendar import local_date
from rules.engine.contracts import product_of
from rules.engine.sessions import session_at
from rules.foundation.clockwork import periodic
from rules.market.queries import load_calendar, load_products


def _next_open(after: datetime) -> datetime | None:
    calendar, opens = load_calendar(), []
    for product in load_products(local_date(after), set(map(product_of, held_contracts()))).values():
        session = session_at(product, calendar, after)
        while not (session.is_open and session.since > after):
            session = session_at(product, calendar, session.until)
        opens.append(session.since)
    return min(opens, default=None)


@periodic(2, queue="risk", next_due=_next_open, order=10)
def watch_margins(at: datetime) -> int:
    return monitor(at)


@periodic(30)
def watch_prices(at: datetime) -> None:
    alert_on_stale_prices(at)

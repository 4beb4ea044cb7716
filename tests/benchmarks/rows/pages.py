"""The staff's pages over HTTP, with the queues that the crash and the close left, and a full decision log."""

from datetime import date
from statistics import median
from urllib.parse import quote

from django.conf import settings
from django.db import connection
from django.db.models import F
from django.test import Client
from django.utils import timezone

from accounts.book.services import check_order
from accounts.models import Account, Delegation, IntroducingBroker
from compliance.calls.models import MarginCall
from compliance.desk.tasks import note_likely_loss
from compliance.liquidation.models import Liquidation
from rules.decisions.models import Decision
from rules.engine.orders import Order
from rules.foundation.actors import SYSTEM
from rules.foundation.roles import Role
from tests.benchmarks.bench import Figure, row, say, stopwatch
from tests.benchmarks.history import fill_log
from tests.benchmarks.market import FRONT
from tests.benchmarks.serving import serving
from tests.factories import make_user

DECISIONS_AN_ACCOUNT = 25
INTRODUCED_EVERY = 9
VISITS = 5
STAFF = [role for role in Role if role is not Role.API]
SEARCHES = ("陳", "林測試", "000012", "nobody")  # common, rare, part of a number, and in vain
TABS = ("overview", "statement", "positions", "ledger", "orders", "notices", "timeline")
LISTS = (
    *("decisions/decision/", "decisions/decision/?kind=risk", "decisions/decision/?q=0000010"),
    *("notices/notice/", "notices/notice/?q=林測試", "book/movement/", "book/fill/", "book/ledgerentry/"),
    *("calls/margincall/", "monitor/riskstate/", "liquidation/liquidation/", "liquidation/liquidationorder/"),
)


def visits(account_ids):
    """For each figure, the roles and addresses whose slowest it is."""
    roles, listed = (Role.RISK, Role.INTRODUCER), "accounts/account/"
    narrowed = ("", "?p=3", "?risk__outcome__exact=normal", *(f"?q={text}" for text in SEARCHES))
    return {
        **{f"Home page, {role.value}": [(role, "")] for role in STAFF},
        "Risk overview": [(Role.RISK, "risk/")],
        "Account list": [(role, listed + query) for role in roles for query in narrowed],
        "Search": [(role, f"find/?q={text}") for role in roles for text in SEARCHES],
        "Account page": [
            (Role.RISK, f"{listed}{pk}/change/?tab={tab}") for pk in account_ids for tab in TABS
        ],
        "Other long lists": [(Role.RISK, address) for address in LISTS],
    }


def sign_in_staff():
    """Each role's headers. The introducing broker has a ninth of the accounts, and every duty."""
    users = {role: make_user(role) for role in STAFF}
    broker = IntroducingBroker.objects.create(name="Made-up Securities")
    broker.staff.add(users[Role.INTRODUCER])
    for duty in Delegation.Duty:
        Delegation.objects.create(introducer=broker, duty=duty, starts_on=date(2020, 1, 2))
    Account.objects.alias(turn=F("pk") % INTRODUCED_EVERY).filter(turn=0).update(introducer=broker)
    with connection.cursor() as cursor:
        cursor.execute(f"VACUUM ANALYZE {Account._meta.db_table}")
    headers = {}
    for role, user in users.items():
        client = Client()
        client.force_login(user, backend="django.contrib.auth.backends.ModelBackend")
        headers[role] = {"Cookie": f"{settings.SESSION_COOKIE_NAME}={client.session.session_key}"}
    return headers


def milliseconds(visitor, address, headers):
    answers = [visitor.timed("GET", quote(f"/admin/{address}", "/?=&"), headers) for _ in range(VISITS)]
    expected = {200, 302} if address.startswith("find/") else {200}  # a search with one match leads to it
    assert {status for status, _content, _taken in answers} <= expected, address
    return median(taken for _status, _content, taken in answers)


@row(90)
def pages(bench):
    book = bench.book
    busy = Account.objects.get(pk=book.account_ids[1])
    order = check_order(busy, Order(FRONT, 1), actor=SYSTEM, at=timezone.now()).decision
    with stopwatch() as loading:
        fill_log(DECISIONS_AN_ACCOUNT * bench.accounts, book.account_ids, order)
    say(f"Filled the decision log in {loading.seconds:.0f} s.")
    yield Figure("Decisions stored", Decision.objects.count(), "")
    yield Figure("Liquidations open", Liquidation.objects.filter(closed_at=None).count(), "")
    yield Figure("Margin calls open", MarginCall.objects.filter(closed_at=None).count(), "")
    headers = sign_in_staff()
    with serving(bench.environment | {"FENGKONG_SECRET_KEY": settings.SECRET_KEY}) as visitor:
        for title, addresses in visits([busy.pk, book.fragile_ids[1]]).items():
            if title == "Risk overview":  # as the scheduler would have, within the last 30 s
                with stopwatch() as valuing:
                    note_likely_loss(timezone.now())
                yield Figure("The likely loss worked out, in the background", valuing.seconds, "s")
            slowest = max(milliseconds(visitor, address, headers[role]) for role, address in addresses)
            yield Figure(title + ", the slowest" * (len(addresses) > 1), slowest, "ms", at_most=300)

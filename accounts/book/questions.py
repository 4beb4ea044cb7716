"""Accounts as the engine is asked about them, in a fixed number of queries for any number."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from datetime import date, datetime

from django.db.models import Q

from accounts.book.matching import OpenLot
from accounts.book.rewinding import books_as_of, books_at_close, books_restated
from accounts.book.snapshot import Book, read_books
from accounts.house_rules import with_house_rules
from accounts.models import Account
from accounts.queries import Profile, load_profiles
from rules.engine.account import MARGIN_CAPS_BEGAN, ZERO, AccountQuestion, AccountState, Position
from rules.engine.calendar import local_date
from rules.engine.contracts import product_of
from rules.engine.errors import MissingData
from rules.engine.holdings import net_lots
from rules.engine.market import Market
from rules.engine.order_margin import opening_parts
from rules.engine.orders import Order, OrderQuestion, caps_spare_older_accounts, margin_cap
from rules.engine.sessions import Phase, session_at
from rules.engine.statement import compute_statement
from rules.engine.text import N_
from rules.foundation import prepared
from rules.market.queries import load_close_market, load_market, load_market_as_of
from rules.span.queries import with_risk_arrays

Reader = Callable[[Collection[int]], dict[int, Book]]
Lots = tuple[tuple[str, int], ...]
DEALERS = Q(proprietary=True) | Q(market_maker=True)
_OPENED_BEFORE = "SELECT 1 FROM accounts_account WHERE id = %s AND opened_on < %s"
_SAME_TRADERS = """SELECT id FROM accounts_account WHERE id <> %(id)s
                   AND trader_id = (SELECT trader_id FROM accounts_account WHERE id = %(id)s)"""


def load_questions(
    account_ids: Collection[int], at: datetime, contracts: Iterable[str] = ()
) -> dict[int, AccountQuestion]:
    """The live state, on one shared market. What is missing from it is for the engine to say."""
    return _load_live(read_books(account_ids, at), at, contracts)


def load_close_questions(
    account_ids: Collection[int], day: date, at: datetime, *, locked: bool = False
) -> dict[int, AccountQuestion]:
    """The lots held at each product's regular close and their cash, and other cash up to `at`.

    It is quicker for a caller who has `locked` the accounts.
    """

    def read(ids: Collection[int]) -> dict[int, Book]:
        return books_at_close(ids, day, at)

    books = books_at_close(account_ids, day, at, locked=locked)
    return _ask(books, read, lambda held: load_close_market(day, held), day, at, at_close=True)


def load_questions_as_of(account_ids: Collection[int], moment: datetime) -> dict[int, AccountQuestion]:
    def read(ids: Collection[int]) -> dict[int, Book]:
        return books_as_of(ids, moment)

    return _ask(
        read(account_ids), read, lambda held: load_market_as_of(moment, held), local_date(moment), moment
    )


def load_restated_questions(
    account_ids: Collection[int], moment: datetime, without: Collection[str] = ()
) -> dict[int, AccountQuestion]:
    """A past moment on the book as since corrected, and `without` the fills of those orders."""

    def read(ids: Collection[int]) -> dict[int, Book]:
        return books_restated(ids, moment, without)

    return _ask(
        read(account_ids), read, lambda held: load_market_as_of(moment, held), local_date(moment), moment
    )


def load_question_as_of(account_id: int, moment: datetime) -> AccountQuestion:
    return load_questions_as_of([account_id], moment)[account_id]


def order_question(
    account_id: int, order: Order, at: datetime, contracts: Iterable[str] = (), replacing: int | None = None
) -> OrderQuestion:
    """Take `services.lock_trader` first: the margin cap and the limits count all of one person's accounts."""
    books = read_books([account_id], at)
    if replacing is not None:
        books[account_id].make_way_for(replacing, order)
    working = tuple(held.order for held in books[account_id].orders)
    wanted = [order.contract, *contracts, *(each.contract for each in working)]
    q = _load_live(books, at, wanted, for_order=True)[account_id]
    if caps_spare_older_accounts(at):
        is_older = bool(prepared.run(_OPENED_BEFORE, [account_id, MARGIN_CAPS_BEGAN]))
        q = replace(
            q, account=replace(q.account, terms=replace(q.account.terms, predates_margin_caps=is_older))
        )
    question = OrderQuestion(at, q.account, q.market, q.thresholds, order, working)
    if margin_cap(q.account.terms, q.thresholds) is None:
        return question
    if not (other_ids := [pk for (pk,) in prepared.run(_SAME_TRADERS, {"id": account_id})]):
        return question
    try:
        statements = [compute_statement(other) for other in load_questions(other_ids, at).values()]
    except MissingData as missing:
        if _only_closes(question):
            return question
        template = N_("Another of this trader's accounts cannot be valued for the margin cap.")
        raise MissingData(missing.code, template) from missing
    elsewhere = sum((each.initial_margin + each.order_margin for each in statements), ZERO)
    return replace(question, margin_elsewhere=elsewhere)


def house_order_question(
    account_id: int, order: Order, at: datetime, replacing: int | None = None
) -> OrderQuestion:
    """With the house rules too, which are not even loaded for an order that only closes."""
    question = order_question(account_id, order, at, replacing=replacing)
    return question if _only_closes(question) else with_house_rules(question, "order", account_id, at)


def _only_closes(q: OrderQuestion) -> bool:
    return opening_parts(net_lots(q.account.positions), (*q.working, q.order))[-1].lots == 0


def _load_live(
    books: dict[int, Book], at: datetime, contracts: Iterable[str], for_order: bool = False
) -> dict[int, AccountQuestion]:
    return _ask(
        books,
        lambda ids: read_books(ids, at),
        lambda held: load_market(at, held),
        local_date(at),
        at,
        contracts,
        for_order=for_order,
    )


def _ask(
    books: dict[int, Book],
    read: Reader,
    market_of: Callable[[set[str]], Market],
    day: date,
    at: datetime,
    contracts: Iterable[str] = (),
    at_close: bool = False,
    for_order: bool = False,
) -> dict[int, AccountQuestion]:
    contracts, profiles = set(contracts), load_profiles(list(books), day)
    pooled = _pooled_lots(profiles, read, day)
    held = {*contracts, *(lot.contract for lots in pooled.values() for lot in lots)}
    elsewhere = _lots_elsewhere(books, read, for_order)
    held.update(contract for lots in elsewhere.values() for contract, _lots in lots)
    scanned: set[str] = set()
    for account_id, profile in profiles.items():
        book = books[account_id]
        is_scanned = profile.terms.span or book.stocks or book.bonds
        (scanned if is_scanned else held).update(lot.contract for lot in book.lots)
        if is_scanned:
            scanned.update(contracts, (lot.contract for lot in pooled.get(account_id, ())))
    held |= scanned
    market = with_risk_arrays(market_of(held), at, scanned)
    settled = dict.fromkeys(held, day) if at_close else _settled_days(market, held, at)
    return {
        account_id: AccountQuestion(
            at,
            _state(
                books[account_id], profile, settled, pooled.get(account_id, ()), elsewhere.get(account_id, ())
            ),
            market,
            profile.thresholds,
        )
        for account_id, profile in profiles.items()
    }


def _state(
    book: Book, profile: Profile, settled: Mapping[str, date], pooled: Iterable[OpenLot], elsewhere: Lots
) -> AccountState:
    terms = (
        replace(profile.terms, position_limits=book.position_limits)
        if book.position_limits
        else profile.terms
    )

    def positions(lots: Iterable[OpenLot]) -> tuple[Position, ...]:
        return tuple(
            [
                Position(contract, count, price, day > settled[contract], day_trade, opened_at, terms.omnibus)
                for _id, contract, count, price, day_trade, opened_at, day in lots
            ]
        )

    pledged, thresholds = ZERO, profile.thresholds
    if book.stocks or book.bonds:
        pledged = book.stocks * (1 - thresholds.stock_haircut) + book.bonds * (1 - thresholds.bond_haircut)
    return AccountState(
        balances=book.balances,
        positions=positions(book.lots),
        terms=terms,
        combinations=book.combinations,
        pledged=pledged,
        order_margin=sum(book.order_margins(), ZERO),
        additional_margin=book.additional_margin,
        gold_prepayment=book.gold_prepayment,
        restricted=profile.restricted,
        surcharges=book.surcharges,
        initial_surcharges=book.initial_surcharges,
        lots_elsewhere=elsewhere,
        unpaired_products=book.unpaired_products,
        pooled_positions=positions(pooled),
        restrictions=book.restrictions,
        held_withdrawals=book.held_withdrawals,
    )


def _settled_days(market: Market, contracts: Iterable[str], at: datetime) -> dict[str, date]:
    """The last day whose lots each contract's settlement price has reached. Lots of later days are new."""
    sessions = {code: session_at(product, market.calendar, at) for code, product in market.products.items()}
    days = {}
    for contract in contracts:
        quote, session = market.quotes.get(contract), sessions.get(product_of(contract))
        if session is None or quote is None or quote.settlement is None:
            days[contract] = date.min
        elif quote.settled and session.phase is not Phase.REGULAR:
            days[contract] = session.day
        else:
            days[contract] = market.calendar.before(session.day)
    return days


def _lots_elsewhere(books: Mapping[int, Book], read: Reader, with_orders: bool) -> dict[int, Lots]:
    """What each person holds in their other accounts, since limits count by person."""
    siblings = {pk for book in books.values() for pk in book.siblings}
    known = {**books, **read(unread)} if (unread := siblings - books.keys()) else books
    lots = {
        pk: known[pk].lots_and_orders() if with_orders else known[pk].net_lots().items() for pk in siblings
    }
    return {
        pk: tuple(each for other in book.siblings for each in lots[other])
        for pk, book in books.items()
        if book.siblings
    }


def _pooled_lots(profiles: Mapping[int, Profile], read: Reader, day: date) -> dict[int, list[OpenLot]]:
    """For a dealer's account under SPAN, the lots of its other such accounts."""
    dealers = {pk: each.trader_id for pk, each in profiles.items() if each.terms.span and each.terms.dealer}
    if not dealers:
        return {}
    family = Account.objects.filter(DEALERS, trader_id__any=set(dealers.values())).values_list(
        "pk", flat=True
    )
    pools: dict[int, list[int]] = {}
    for pk, profile in sorted(load_profiles(list(family), day).items()):
        if profile.terms.span:
            pools.setdefault(profile.trader_id, []).append(pk)
    books = read([pk for pool in pools.values() for pk in pool])
    return {
        pk: [lot for other in pools[trader_id] if other != pk for lot in books[other].lots]
        for pk, trader_id in dealers.items()
    }

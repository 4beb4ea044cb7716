"""Holds a print that cannot be believed, until a later price, an officer or the clock settles the matter."""

from collections.abc import Mapping
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import cached_property

from rules.alerts.services import clear_alerts, draft_alert, raise_alerts
from rules.decisions.services import Draft, record_all, subject_of
from rules.engine.contracts import parse_contract, product_of
from rules.engine.price_limits import Limits, is_at_limit, is_sudden, moves_agree
from rules.engine.sessions import Session, session_at, trading_day
from rules.engine.text import N_
from rules.engine.verdicts import Verdict
from rules.foundation import prepared
from rules.market.decisions import CHAIN, HELD_PRICE
from rules.market.limits import Yardstick, is_option
from rules.market.models import HeldPrice, Price, PriceFilter, PriceTick
from rules.market.past import price_at
from rules.market.plausibility import explained_move, is_jump
from rules.market.quotes import is_late
from rules.market.services.board import Board

Status = HeldPrice.Status
_JUMP = N_("%(contract)s went from %(previous)s to %(price)s. The price is held until it is confirmed.")
_BEYOND = N_(
    "%(contract)s printed %(price)s, which is beyond the day's limits. It is not used unless an officer "
    "releases it under “Held prices”."
)
_NOTHING = Decimal(0)
_INSTANT = timedelta(microseconds=1)


def held_contracts() -> list[str]:
    return list(HeldPrice.objects.filter(status=Status.HELD).values_list("contract", flat=True))


class Guard:
    """A hold changes only under the lock on its contract's price row, which the board has."""

    def __init__(self, board: Board, at: datetime) -> None:
        self.board, self.at = board, at
        held = prepared.select(HeldPrice, f"status = '{Status.HELD}'", ())
        waiting = [hold for hold in held if hold.contract in board.rows]
        self.holds = {hold.contract: hold for hold in waiting if not hold.beyond_limits}
        self.barred = {hold.contract: hold for hold in waiting if hold.beyond_limits}
        self.yardstick = Yardstick(board.reference, board.rows)
        self._pushed: Mapping[str, Decimal] = {}  # those within their limits
        self._before = {name: (row.last, row.last_at) for name, row in board.rows.items()}
        self._changed: list[HeldPrice] = []
        self._thens: dict[tuple[str, datetime], tuple[Decimal, datetime] | None] = {}
        self._sessions: dict[str, tuple[Session, date]] = {}

    @cached_property
    def bounds(self) -> PriceFilter:
        return next(iter(prepared.select(PriceFilter, "true ORDER BY id LIMIT 1", ())), None) or PriceFilter()

    def within_limits(self, prices: Mapping[str, Decimal]) -> dict[str, Decimal]:
        """The others wait for a person, and are evidence of nothing."""
        within = {}
        for name, price in prices.items():
            row, day = self.board.rows[name], self._session(name)[1]
            if self.yardstick.admits(row, price, day, limits := self.yardstick.limits(row, day), prices):
                within[name] = price
            elif not is_late(row, self.at):
                self._bar(row, price, limits)
        self._pushed = within
        return within

    def admits(self, name: str, price: Decimal, screened: bool) -> bool:
        """Whether a price that is within its limits, or not screened, is used now."""
        row, hold = self.board.rows[name], self.holds.get(name)
        if is_late(row, self.at):
            return True
        if (barred := self.barred.get(name)) and self.at >= barred.printed_at:
            is_near = not screened and not is_sudden(barred.price, price, self.bounds.jump_share)
            self.decide(barred, Status.CONFIRMED if is_near else Status.SUPERSEDED)
        if row.last is None:
            return True
        explained = self._doubt(row, price) if screened else None
        if hold is None:
            if explained is not None and not self._was_discarded(row, price):
                seconds = self.bounds.hold_seconds if is_option(name) else self.bounds.jump_seconds
                self._hold(row, price, explained, self.at + timedelta(seconds=seconds))
            return explained is None
        if explained is not None and not self._is_news(hold, price):
            return False
        if self.at < hold.printed_at:
            return True
        if explained is None:
            agrees = abs(price - hold.price) < abs(price - row.last)
        else:
            agrees = (price > row.last) == (hold.price > row.last)
            goes_further = agrees and abs(price - row.last) > abs(hold.price - row.last)
            if goes_further and not is_option(name) and is_sudden(hold.price, price, self.bounds.jump_share):
                # It bears out the held price, and is a jump from there in its turn.
                self.release(hold, Status.CONFIRMED)
                return self.admits(name, price, screened)
        self.decide(hold, Status.CONFIRMED if agrees else Status.SUPERSEDED)
        return agrees or self.admits(name, price, screened)  # a wild print the other way confirms nothing

    def vouch(self, name: str, price: Decimal, at: datetime) -> None:
        row = self.board.rows[name]
        row.vouched = price
        row.vouched_day = trading_day(self.board.products[row.product], self.board.calendar, at)

    def release_explained(self) -> None:
        """A related contract's price may arrive a moment later. Futures go first, as they explain options."""
        for hold in sorted(self.holds.values(), key=lambda hold: is_option(hold.contract)):
            row, products = self.board.rows[hold.contract], self.board.products
            moved = {products[product_of(name)].underlying for name in self.board.moved}
            if products[row.product].underlying in moved and self._doubt(row, hold.price) is None:
                self.release(hold, Status.CONFIRMED)

    def release_due(self) -> int:
        """A price that nothing has contradicted in time is taken as true."""
        due = [hold for hold in self.holds.values() if hold.held_until and hold.held_until <= self.at]
        for hold in due:
            self.release(hold, Status.TIMED_OUT)
        return len(due)

    def release(self, hold: HeldPrice, status: str, note: str = "") -> None:
        # A release that runs late must not pass for a trade of a later session.
        priced_at = max(hold.printed_at, min(self.at, hold.held_until or hold.printed_at))
        if hold.beyond_limits:
            self.vouch(hold.contract, hold.price, priced_at)
            priced_at = max(priced_at, self.board.rows[hold.contract].last_at or priced_at)
        self.board.trade(hold.contract, hold.price, priced_at, PriceTick.Source.RELEASED)
        self.decide(hold, status, note)

    def decide(self, hold: HeldPrice, status: str, note: str = "") -> None:
        hold.status, hold.note = status, note
        hold.decided_at, hold.decided_by = self.at, self.board.actor.name
        del (self.barred if hold.beyond_limits else self.holds)[hold.contract]
        self._changed.append(hold)

    def supersede(self, name: str, before: datetime) -> None:
        for hold in (self.holds.get(name), self.barred.get(name)):
            if hold and hold.printed_at < before:
                self.decide(hold, Status.SUPERSEDED)

    def save(self) -> None:
        if not self._changed:
            return
        opened = [hold for hold in self._changed if hold.is_held]
        decided = [hold for hold in self._changed if not hold.is_held]
        HeldPrice.objects.bulk_update(decided, ["status", "note", "decided_at", "decided_by"])
        HeldPrice.objects.bulk_create(opened)
        clear_alerts(map(_alert_key, decided), self.at)
        raise_alerts(
            draft_alert(
                _alert_key(hold),
                _BEYOND if hold.beyond_limits else _JUMP,
                at=self.at,
                contract=hold.contract,
                previous=hold.previous_price,
                price=hold.price,
            )
            for hold in opened
        )
        record_all([_decision(hold) for hold in self._changed], actor=self.board.actor, at=self.at)

    def _is_news(self, hold: HeldPrice, price: Decimal) -> bool:
        """Options trade seldom and feeds repeat their last price, so an option's repeat is no evidence."""
        if price != hold.price:
            return self.at >= hold.printed_at
        return self.at > hold.printed_at and not is_option(hold.contract)

    def _bar(self, row: Price, price: Decimal, limits: Limits | None) -> None:
        """While the feed stays near it, the officer keeps one price to decide on."""
        if earlier := self.barred.get(row.contract):
            if self.at < earlier.printed_at or not is_sudden(earlier.price, price, self.bounds.jump_share):
                return
            self.decide(earlier, Status.SUPERSEDED)
        if not self._was_discarded(row, price):
            hold = self._hold(row, price, _NOTHING, None)
            hold.beyond_limits = True
            if limits is not None:
                hold.lower_limit, hold.upper_limit = limits.low, limits.high

    def _hold(self, row: Price, price: Decimal, explained: Decimal, until: datetime | None) -> HeldPrice:
        hold = HeldPrice(
            contract=row.contract,
            price=price,
            printed_at=self.at,
            previous_price=row.last,
            underlying_move=explained,
            held_until=until,
        )
        self._changed.append(hold)
        return hold

    def _doubt(self, row: Price, price: Decimal) -> Decimal | None:
        """None for a plausible price; otherwise as much of its move as the underlying explains."""
        if row.last is None or row.last_at is None:
            return None
        if not is_option(row.contract):
            return None if self._can_have_moved(row, row.last, row.last_at, price) else _NOTHING
        contract = parse_contract(row.contract)
        if not self.bounds.enabled or not is_jump(contract, row.last, price, self.bounds):
            return None
        moves = [
            other.last - then[0]
            for other in self.yardstick.family(row.contract)
            if other.last is not None and (then := self._price_then(other, row.last_at))
        ]
        explained = explained_move(contract, price > row.last, moves)
        return explained if is_jump(contract, row.last, price, self.bounds, explained) else None

    def _can_have_moved(self, row: Price, last: Decimal, last_at: datetime, price: Decimal) -> bool:
        """A future or a spot. The limit agrees with a print on it, unless the same push says otherwise."""
        share, (session, day) = self.bounds.jump_share, self._session(row.contract)
        if last <= 0 or last_at < session.since or not is_sudden(last, price, share):
            return True
        is_contradicted = False
        for other in self.yardstick.family(row.contract):
            if (now := self._latest(other, last_at)) is not None:
                then = self._price_then(other, last_at)
                start = then[0] if then and then[1] >= session.since and then[0] > 0 else last
                if moves_agree(price / last - 1, now / start - 1, share):
                    return True
                is_contradicted |= other.contract in self._pushed
        if is_contradicted:
            return False
        if self._has_an_option_moved(row, price - last):
            return True
        limits = self.yardstick.limits(row, day)
        if limits is None or self.yardstick.opening_price(row, day) is None:
            return False
        return row.contract != row.product and is_at_limit(
            self.yardstick.product(row.contract), limits, price
        )

    def _has_an_option_moved(self, row: Price, move: Decimal) -> bool:
        """In this push or in a held print, by at least half as many points, the way that `move` would."""
        underlying, since = (
            self.yardstick.product(row.contract).underlying,
            self._session(row.contract)[0].since,
        )
        printed = {name: hold.price for name, hold in self.holds.items()} | dict(self._pushed)
        for name, price in printed.items():
            last, last_at = self._before[name]
            if last is None or last_at is None or last_at < since or not is_option(name):
                continue
            implied = price - last if parse_contract(name).is_call else last - price
            if self.yardstick.product(name).underlying == underlying and 2 * implied / move >= 1:
                return True
        return False

    def _latest(self, row: Price, since: datetime) -> Decimal | None:
        """Its newest print from then on, though that may itself be held."""
        if row.contract in self._pushed and not is_late(row, self.at):
            return self._pushed[row.contract]
        if hold := self.holds.get(row.contract):
            return hold.price
        return row.last if row.last_at is not None and row.last_at >= since else None

    def _price_then(self, row: Price, then: datetime) -> tuple[Decimal, datetime] | None:
        last, last_at = self._before.get(row.contract, (row.last, row.last_at))
        if last is None or last_at is None:
            return None
        if last_at <= then:
            return last, last_at
        if (row.contract, then) not in self._thens:
            self._thens[row.contract, then] = price_at(row.contract, then)
        return self._thens[row.contract, then]

    def _session(self, name: str) -> tuple[Session, date]:
        """The latest to have opened, since its closing print comes after the bell; and the trading day."""
        if (code := product_of(name)) not in self._sessions:
            session, day = self.board.reference.session_of(code, self.at)
            if not session.is_open:
                session = session_at(self.board.products[code], self.board.calendar, session.since - _INSTANT)
            self._sessions[code] = session, day
        return self._sessions[code]

    def _was_discarded(self, row: Price, price: Decimal) -> bool:
        since = self._session(row.contract)[0].since
        return HeldPrice.objects.filter(
            contract=row.contract,
            status=Status.DISCARDED,
            price=price,
            decided_at__gte=max(since, row.last_at or since),
        ).exists()


def _alert_key(hold: HeldPrice) -> str:
    return f"held_price:{hold.contract}" + (":limits" if hold.beyond_limits else "")


def _decision(hold: HeldPrice) -> Draft:
    names = ["contract", "price", "previous_price", "note"]
    names += ("lower_limit", "upper_limit") if hold.beyond_limits else ("underlying_move", "held_until")
    verdict = Verdict(hold.status, {name: getattr(hold, name) for name in names})
    return Draft(HELD_PRICE, verdict, subject=subject_of(hold), chain=CHAIN)

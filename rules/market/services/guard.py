"""Holds an implausible option print until a later price, an officer or the clock settles the matter."""

from datetime import datetime, timedelta
from decimal import Decimal
from functools import cached_property

from django.db.models import Q

from rules.alerts.services import clear_alerts, draft_alert, raise_alerts
from rules.decisions.services import Draft, record_all, subject_of
from rules.engine.contracts import parse_contract, product_of
from rules.engine.sessions import session_at
from rules.engine.text import N_
from rules.engine.verdicts import Verdict
from rules.market.decisions import CHAIN, HELD_PRICE
from rules.market.models import HeldPrice, Price, PriceFilter, PriceTick
from rules.market.plausibility import explained_move, is_jump
from rules.market.quotes import is_late
from rules.market.services.board import Board

Status = HeldPrice.Status
_ALERT = N_("%(contract)s went from %(previous)s to %(price)s. The price is held until it is confirmed.")


def held_contracts() -> list[str]:
    return list(HeldPrice.objects.filter(status=Status.HELD).values_list("contract", flat=True))


class Guard:
    """A hold changes only under the lock on its contract's price row, which the board has."""

    def __init__(self, board: Board, at: datetime) -> None:
        self.board, self.at = board, at
        waiting = HeldPrice.objects.filter(status=Status.HELD)
        self.holds = {hold.contract: hold for hold in waiting if hold.contract in board.rows}
        self._changed: list[HeldPrice] = []
        self._moves: dict[tuple[str, datetime], list[Decimal]] = {}

    @cached_property
    def bounds(self) -> PriceFilter:
        return PriceFilter.objects.first() or PriceFilter()

    def admits(self, name: str, price: Decimal, screened: bool) -> bool:
        row, hold = self.board.rows[name], self.holds.get(name)
        if row.last is None or is_late(row, self.at):
            return True
        explained = self._doubt(row, price) if screened and self.bounds.enabled else None
        if hold is None:
            if explained is not None and not self._was_discarded(row, price):
                self._hold(row, price, explained)
            return explained is None
        is_news = self.at >= hold.printed_at and (price != hold.price or not screened)
        if not is_news and explained is not None:
            return False  # a feed repeats its last price, and a repeat is no evidence
        if self.at < hold.printed_at:
            return True
        if explained is None:
            agrees = abs(price - hold.price) < abs(price - row.last)
        else:
            agrees = (price > row.last) == (hold.price > row.last)
        self.decide(hold, Status.CONFIRMED if agrees else Status.SUPERSEDED)
        return agrees or self.admits(name, price, screened)  # a wild print the other way confirms nothing

    def release_explained(self) -> None:
        """The underlying's price may arrive a moment after the option's."""
        moved = {product_of(name) for name in self.board.moved}
        for hold in list(self.holds.values()):
            row = self.board.rows[hold.contract]
            related = {row.product, self.board.products[row.product].underlying_future}
            if related & moved and self._doubt(row, hold.price) is None:
                self.release(hold, Status.CONFIRMED)

    def release(self, hold: HeldPrice, status: str, note: str = "") -> None:
        # A release that runs late must not pass for a trade of a later session.
        priced_at = max(hold.printed_at, min(self.at, hold.held_until))
        self.board.trade(hold.contract, hold.price, priced_at, PriceTick.Source.RELEASED)
        self.decide(hold, status, note)

    def decide(self, hold: HeldPrice, status: str, note: str = "") -> None:
        hold.status, hold.note, hold.decided_at, hold.decided_by = (
            status,
            note,
            self.at,
            self.board.actor.name,
        )
        self._changed.append(self.holds.pop(hold.contract))

    def save(self) -> None:
        opened = [hold for hold in self._changed if hold.is_held]
        decided = [hold for hold in self._changed if not hold.is_held]
        HeldPrice.objects.bulk_update(decided, ["status", "note", "decided_at", "decided_by"])
        HeldPrice.objects.bulk_create(opened)
        clear_alerts(map(_alert_key, decided), self.at)
        raise_alerts(
            draft_alert(
                _alert_key(h),
                _ALERT,
                at=self.at,
                contract=h.contract,
                previous=h.previous_price,
                price=h.price,
            )
            for h in opened
        )
        if self._changed:
            record_all([_decision(hold) for hold in self._changed], actor=self.board.actor, at=self.at)

    def _hold(self, row: Price, price: Decimal, explained: Decimal) -> None:
        until = self.at + timedelta(seconds=self.bounds.hold_seconds)
        self._changed.append(
            HeldPrice(
                contract=row.contract,
                price=price,
                printed_at=self.at,
                previous_price=row.last,
                underlying_move=explained,
                held_until=until,
            )
        )

    def _doubt(self, row: Price, price: Decimal) -> Decimal | None:
        """None for a plausible price; otherwise as much of its move as the underlying explains."""
        contract = parse_contract(row.contract)
        if row.last is None or row.last_at is None or not is_jump(contract, row.last, price, self.bounds):
            return None
        explained = explained_move(
            contract, price > row.last, self._underlying_moves(row.product, row.last_at)
        )
        return explained if is_jump(contract, row.last, price, self.bounds, explained) else None

    def _underlying_moves(self, code: str, since: datetime) -> list[Decimal]:
        if (code, since) not in self._moves:
            self._moves[code, since] = [
                row.last - then
                for row in self._underlyings(code, since)
                if row.last is not None and (then := _price_at(row.contract, since)) is not None
            ]
        return self._moves[code, since]

    def _underlyings(self, code: str, since: datetime) -> list[Price]:
        """The spot and the future's months that have been priced since then, this push included."""
        future = self.board.products[code].underlying_future
        stored = Price.objects.filter(Q(product=future) | Q(contract=code), last_at__gte=since)
        pushed = (row for row in self.board.rows.values() if row.product == future or row.contract == code)
        return list({row.contract: row for row in (*stored, *pushed)}.values())

    def _was_discarded(self, row: Price, price: Decimal) -> bool:
        session = session_at(self.board.products[row.product], self.board.calendar, self.at)
        return HeldPrice.objects.filter(
            contract=row.contract,
            status=Status.DISCARDED,
            price=price,
            decided_at__gte=max(session.since, row.last_at or session.since),
        ).exists()


def _price_at(contract: str, at: datetime) -> Decimal | None:
    ticks = PriceTick.objects.filter(contract=contract, at__lte=at).order_by("-at", "-id")
    return ticks.values_list("price", flat=True).first()


def _alert_key(hold: HeldPrice) -> str:
    return f"held_price:{hold.contract}"


def _decision(hold: HeldPrice) -> Draft:
    names = ("contract", "price", "previous_price", "underlying_move", "held_until", "note")
    verdict = Verdict(hold.status, {name: getattr(hold, name) for name in names})
    return Draft(HELD_PRICE, verdict, subject=subject_of(hold), chain=CHAIN)

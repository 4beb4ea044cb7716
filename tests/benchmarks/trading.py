"""What the firm's systems send during a live day, and the accounts that it takes under their ratio."""

import asyncio
from collections import deque
from decimal import Decimal as D
from itertools import count
from random import Random

from django.db import transaction
from django.utils import timezone

from accounts.book.models import Lot
from accounts.book.queries import load_questions
from accounts.book.services import CashEntry, FillEntry, record_opening
from accounts.models import Account
from rules.engine.risk import liquidation_ratio
from rules.engine.statement import compute_statement
from rules.foundation.actors import SYSTEM
from rules.market.models import Price
from tests.benchmarks.book import FRAGILE_EVERY
from tests.benchmarks.features import new_client
from tests.benchmarks.load import Sender, on_schedule
from tests.benchmarks.market import FRONT, FUTURES, INDEX

PUSHES, CHANGES_A_PUSH, ORDERS, FILLS = 10, 100, 50, 50  # a second, at the usual load
_SPOT_EVERY_SECONDS = 5
# One far month falls each second, by more than an account's other positions can make up for.
_FALL, _LOTS_THAT_FALL = 2, 25
_LOSS_A_FALL = _FALL * _LOTS_THAT_FALL * 200
_TICKS = {"XEF": "0.0001", "RHF": "0.0001", "XJF": "0.01", "TE": "0.05", "TF": "0.2", "TXO": "0.1"}


class Trading:
    """It leaves alone the accounts that the crash is to breach, and trades nothing that the crash moves."""

    def __init__(self, book, address, seconds):
        self._random, self._address, market = Random(11), address, book.market
        self._falling = f"TX {market.months['TX'][-1]}"
        self.prices = dict(Price.objects.filter(contract__any=market.prices).values_list("contract", "last"))
        self._moves = {name: self._tick(name) for name in self.prices if name != self._falling}
        self._busiest = [f"{code} {market.months[code][0]}" for code in FUTURES]
        self._others = sorted(self._moves.keys() - self._busiest)
        futures = [f"{code} {market.months[code][0]}" for code in ("MTX", "MTX", "TMF", "TMF")]
        options = [f"TXO {market.months['TXO'][0]} {series}" for series in ("22500 C", "21900 P")]
        self._traded = [f"TX {market.months['TX'][1]}", *futures, *options]
        sound = {pk: f"{n:07}" for n, pk in enumerate(book.account_ids) if n % FRAGILE_EVERY}
        self.doomed = deque(self._line_up(list(sound), seconds))
        self._numbers = sorted(set(sound.values()) - {sound[pk] for pk in self.doomed})
        self.user, self._headers = new_client("order system", "book:write", "market:write")
        self._serials, self._unfilled = count(), deque()
        self.orders, self.fills = {}, {}  # by reference: the status and the decision's id; the lots
        self.breached = {}  # by account: when the push that breached it was due

    async def run(self, seconds, multiple):
        """Gives how long the requests of each kind waited. One account breaches a second, at any load."""
        senders = {
            name: Sender(self._address, f"/api/v1/{name}/", self._headers, most)
            for name, most in {"prices": 1, "orders": 16, "fills": 16}.items()  # Prices must stay in order.
        }
        self._senders, rate, schedule = senders, PUSHES * multiple, []
        for number in range(round(seconds * rate)):
            second, is_first = int(number / rate), int(number / rate) != (number - 1) // rate
            schedule.append(
                (number / rate, self._pushing(is_first, is_first and not second % _SPOT_EVERY_SECONDS))
            )
        for act, usual in ((self._order, ORDERS), (self._fill, FILLS)):
            times = (self._random.uniform(0, seconds) for _ in range(round(seconds * usual * multiple)))
            schedule += [(each, act) for each in times]
        try:
            await asyncio.wait_for(on_schedule(schedule), 600 + 5 * seconds)
        finally:
            for sender in senders.values():
                sender.close()
        return {name: sender.waits for name, sender in senders.items()}

    def _pushing(self, falls, with_spot):
        async def push(due):
            changed = [
                *self._busiest,
                *self._random.sample(self._others, CHANGES_A_PUSH - len(self._busiest)),
            ]
            if falls:
                changed[-1], self._moves[self._falling] = self._falling, -_FALL
                self.breached[self.doomed.popleft()] = due
            for name in changed:  # a tick up, and the next time back
                self.prices[name] += self._moves[name]
                self._moves[name] *= -1
            body = {"prices": {name: str(self.prices[name]) for name in changed}}
            spots = {"spots": {"TXO": str(INDEX + D(self._random.randrange(100)) / 100)}} if with_spot else {}
            status, answer = await self._senders["prices"].post(due, body | spots)
            assert status == 200 and len(answer["accepted"]) == len(changed) + len(spots), answer

        return push

    async def _order(self, due):
        order = self._trade(
            self._random.choice(self._traded), self._random.choice((1, 2, 3, -1, -2, -3)), "LO"
        )
        status, answer = await self._senders["orders"].post(due, order, order["reference"])
        assert status in (201, 409) and answer["decision"], answer
        self.orders[order["reference"]] = status, answer["decision"]
        if status == 201:
            self._unfilled += [order] * abs(order["lots"])

    async def _fill(self, due):
        """One lot of the oldest accepted order. If there is none, a small trade that came another way."""
        fill = self._trade(self._traded[3], 1, "LF")
        if self._unfilled:
            order = self._unfilled.popleft()
            fill = order | {"reference": fill["reference"], "order_reference": order["reference"]}
            fill["lots"] = 1 if order["lots"] > 0 else -1
        status, answer = await self._senders["fills"].post(due, fill, fill["reference"])
        assert status == 201, answer
        self.fills[fill["reference"]] = fill["lots"]

    def _trade(self, contract, lots, prefix):
        named = {"account": self._random.choice(self._numbers), "reference": f"{prefix}{next(self._serials)}"}
        return named | {"contract": contract, "lots": lots, "price": str(self.prices[contract])}

    def _line_up(self, sound, wanted):
        """Gives accounts a position in the falling month, and just the cash to last until their own fall."""
        holders = Lot.objects.filter(contract__in=(FRONT, self._falling)).values("account_id")
        plain = (
            Account.objects.filter(pk__any=sound).exclude(pk__in=holders).exclude(entitlements__kind="span")
        )
        ids = list(plain.order_by("pk").values_list("pk", flat=True)[:wanted])
        assert len(ids) == wanted, "The book is too small."
        now = {"actor": SYSTEM, "at": timezone.now()}
        held = self._falling, _LOTS_THAT_FALL, self.prices[self._falling], now["at"]
        with transaction.atomic():
            record_opening(positions=[FillEntry(pk, "falling", *held) for pk in ids], **now)
            questions, entries = load_questions(ids, now["at"]), []
            for place, pk in enumerate(ids):
                numerator, denominator = compute_statement(questions[pk]).risk_fraction
                room = round(numerator - liquidation_ratio(questions[pk]) * denominator)
                entries.append(CashEntry(pk, D(_LOSS_A_FALL * place + _LOSS_A_FALL // 2 - room)))
            record_opening(entries, **now)
        return ids

    @staticmethod
    def _tick(contract):
        code = contract.split()[0]
        return D(_TICKS.get(code, "1" if code in FUTURES else "0.05"))

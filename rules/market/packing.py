"""Ticks as a few bytes each, and back again with nothing lost. No I/O.

A pack's `data` is zlib over three lines of text: the steps from one id to the next, the steps in
microseconds, and the prices as they were written. The steps start from its `lowest_id` and `first_at`.
"""

import zlib
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from itertools import accumulate
from operator import sub
from typing import Any

import msgspec

from rules.market.models import PriceTick, TickPack

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)
_read_steps = msgspec.json.Decoder(list[int]).decode


class DamagedPack(ValueError):
    pass


def pack_of(ids: Sequence[int], stamps: Sequence[int], prices: Sequence[str], **shared: Any) -> TickPack:
    """In order of time, then of id. Stamps are microseconds since 1970."""
    lines = _steps(ids, min(ids)), _steps(stamps, stamps[0]), " ".join(prices)
    return TickPack(
        first_at=_moment(stamps[0]),
        last_at=_moment(stamps[-1]),
        lowest_id=min(ids),
        highest_id=max(ids),
        data=zlib.compress("\n".join(lines).encode()),
        **shared,
    )


class Unpacked:
    """It makes a `PriceTick` only of those that are asked for."""

    def __init__(self, pack: TickPack) -> None:
        self.pack = pack
        try:
            ids, stamps, prices = zlib.decompress(pack.data).decode().split("\n")
            self.ids, self.stamps = _summed(ids, pack.lowest_id), _summed(stamps, _stamp(pack.first_at))
            self.prices = prices.split()
            bounds = min(self.ids), max(self.ids), min(self.stamps), max(self.stamps)
            if "\0" in prices:
                raise ValueError(prices)
        except (zlib.error, msgspec.DecodeError, ValueError, IndexError) as error:
            raise DamagedPack(f"The packed prices #{pack.pk} cannot be read.") from error
        if bounds != (pack.lowest_id, pack.highest_id, _stamp(pack.first_at), _stamp(pack.last_at)) or not (
            len(self.ids) == len(self.stamps) == len(self.prices)
        ):
            raise DamagedPack(f"The packed prices #{pack.pk} are not what their row says.")

    def last(self, until: datetime, count: int) -> list[PriceTick]:
        end = bisect_right(self.stamps, _stamp(until))
        return [*map(self._tick, range(max(end - count, 0), end))]

    def between(self, since: datetime, until: datetime) -> Iterator[PriceTick]:
        """Both ends count."""
        start, end = bisect_right(self.stamps, _stamp(since) - 1), bisect_right(self.stamps, _stamp(until))
        return map(self._tick, range(start, end))

    def _tick(self, place: int) -> PriceTick:
        pack = self.pack
        return PriceTick(
            id=self.ids[place],
            contract=pack.contract,
            price=Decimal(self.prices[place]),
            at=_moment(self.stamps[place]),
            source=pack.source,
            regular_day=pack.regular_day,
            actor=pack.actor,
        )


def _steps(values: Sequence[int], start: int) -> str:
    return " ".join(map(str, map(sub, values, [start, *values])))


def _summed(steps: str, start: int) -> list[int]:
    return list(accumulate(_read_steps(f"[{steps.replace(' ', ',')}]"), initial=start))[1:]


def _stamp(at: datetime) -> int:
    return (at - _EPOCH) // _MICROSECOND


def _moment(stamp: int) -> datetime:
    return _EPOCH + stamp * _MICROSECOND

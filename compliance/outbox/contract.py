"""What an app declares, as `COURIERS` in its `couriers` module, to have a topic delivered."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

from compliance.outbox.models import Message
from rules.foundation.discovery import collected

Lane = Literal["orders", "notices"]


class TryAgain(Exception):
    """It failed, or its fate is unknown. It is sent again under the same key."""


class ServerDown(TryAgain):
    """Other messages would fail too, so the rest of the batch is put back untried."""


class Undeliverable(Exception):
    """It was refused, and another try would not help."""


@dataclass(frozen=True, slots=True)
class Result:
    message: Message
    at: datetime
    detail: str  # the receipt, or the error
    error: type[Exception] | None = None


Callback = Callable[[Sequence[Message], datetime], object]


@dataclass(frozen=True)
class Courier:
    """`send` returns a receipt. It may be given a message twice, and relies on the key to make that harmless.

    The callbacks take a batch. They run in the transaction that records it, with its accounts locked.
    Without `failed`, giving a message up raises an alert. `attempted` replaces the outbox's log of tries.
    With `threads`, `send` runs on that many at once and must not use the database.
    A message that `is_out_of_date` is not sent, and waits for its app to abandon it.
    """

    topic: str
    send: Callable[[Message], object]
    lane: Lane
    delivered: Callback | None = None
    failed: Callback | None = None
    attempted: Callable[[Sequence[Result]], object] | None = None
    title: Any = ""
    threads: int = 0
    most_tries: int | None = None
    batch: int = 200
    is_out_of_date: Callable[[Message, datetime], bool] | None = None


def couriers(lane: Lane | None = None) -> list[Courier]:
    return [courier for courier in collected("couriers", "COURIERS") if lane in (None, courier.lane)]

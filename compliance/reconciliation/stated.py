"""One line of what the other side states, whether it comes by file, form or API."""

from decimal import Decimal

from rules.engine.duties.reconciliation import Figure, Item, position_figures
from rules.engine.errors import InvalidInput
from rules.engine.text import N_


def stated_figures(
    account: str,
    contract: str = "",
    long: int | None = None,
    short: int | None = None,
    margin: Decimal | None = None,
    excess: Decimal | None = None,
) -> list[Figure]:
    money = [
        Figure(account, item, v)
        for item, v in ((Item.MARGIN, margin), (Item.EXCESS, excess))
        if v is not None
    ]
    has_lots = (long, short) != (None, None)
    if bool(contract) != has_lots or has_lots == bool(money):
        message = N_("Give a contract with its long or short lots, or else the account's margin.")
        raise InvalidInput("invalid_figures", message, field="contract")
    for name, lots in (("long", long), ("short", short)):
        if lots is not None and lots < 0:
            raise InvalidInput(
                "negative_lots", N_("Long and short lots are both counted from zero up."), field=name
            )
    if not contract:
        return money
    # A flat position still names its account, which matters when they state only part of the book.
    flat = [Figure(account, Item.LONG, Decimal(0), contract)]
    return position_figures(account, contract, long or 0, short or 0) or flat

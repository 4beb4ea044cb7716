"""A replay as sections of a page: the orders, what traded, the books and the settlement prices."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from itertools import zip_longest
from typing import Any

from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from rules.engine.calendar import TAIPEI
from rules.engine.duties.spreads.replay import replay_until
from rules.engine.duties.spreads.sequence import Action, OrderSequence, Step
from rules.foundation.display import amount, badge, link
from rules.foundation.pages import Button, Section, paragraph, table

STEPS_SHOWN = 300

ACTIONS = {
    Action.CANCEL.value: gettext_lazy("Cancel an order"),
    Action.HALT.value: gettext_lazy("The exchange halts trading"),
    Action.RESUME.value: gettext_lazy("Trading reopens by call auction"),
}
WAYS = {
    "outright": gettext_lazy("Two outright orders"),
    "implied": gettext_lazy("Against an implied order"),
    "two_outrights": gettext_lazy("A spread against both months"),
    "spread": gettext_lazy("Two spread orders"),
    "auction": gettext_lazy("Call auction"),
}
REASONS = {
    "by_trader": gettext_lazy("Cancelled by the trader"),
    "not_filled_at_once": gettext_lazy("Could not trade at once"),
    "halt": gettext_lazy("Deleted by the halt"),
    "outside_session": gettext_lazy("Outside the session"),
    "call_auction": gettext_lazy("Not taken in a call auction"),
    "market_order_rod": gettext_lazy("A market order cannot be ROD"),
    "price_below_range": gettext_lazy("The price is below the allowed range"),
    "price_above_range": gettext_lazy("The price is above the allowed range"),
    "price_off_tick": gettext_lazy("The price is not on a tick"),
}
_STATUSES = {
    "filled": (gettext_lazy("Filled"), "good"),
    "working": (gettext_lazy("Waiting in the book"), "neutral"),
    "cancelled": (gettext_lazy("Cancelled"), "warn"),
    "rejected": (gettext_lazy("Rejected"), "bad"),
}


def replay_sections(sequence: OrderSequence, played: int) -> list[Section]:
    """The market after `played` steps. A long sequence is shown around that step."""
    figures = replay_until(sequence, played).figures
    first = max(min(played - STEPS_SHOWN // 2, len(sequence.steps) - STEPS_SHOWN), 0)
    return [
        _orders(sequence, figures, first, played),
        _trades(figures, first),
        *_books(figures["books"], played),
        _months(sequence, figures["settlement_prices"]),
    ]


def _clock(at: datetime) -> str:
    return at.astimezone(TAIPEI).strftime("%H:%M:%S.%f").rstrip("0").rstrip(".")


def _orders(sequence: OrderSequence, figures: Mapping[str, Any], first: int, played: int) -> Section:
    fates = {fate["id"]: fate for fate in figures["orders"]}
    rows = [
        [
            link(f"?step={number}", f"▶ {number}" if number == played else number),
            _clock(step.at),
            step.id,
            *_step(step, fates),
        ]
        for number, step in enumerate(sequence.steps[first : first + STEPS_SHOWN], first + 1)
    ]
    headers = [
        _("Step"),
        _("Time"),
        _("order number"),
        _("What"),
        _("Lots"),
        _("Price"),
        _("Outcome"),
        _("Should have traded"),
    ]
    moves = (
        (_("One step back"), played - 1, played > 0),
        (_("One step on"), played + 1, played < len(sequence.steps)),
        (_("To the end"), len(sequence.steps), played < len(sequence.steps)),
    )
    buttons = [Button(title, f"?step={number}") for title, number, possible in moves if possible]
    title = _("Orders, as they stood after step %(played)s of %(count)s") % {
        "played": played,
        "count": len(sequence.steps),
    }
    return table(
        title,
        headers,
        rows,
        buttons=buttons,
        empty=_("Add the orders one by one, or import them from a file."),
    )


def _step(step: Step, fates: Mapping[str, Any]) -> list[Any]:
    if step.action is not Action.ORDER:
        return [ACTIONS[step.action], None, None, None, None]
    what = f"{_('Buy') if step.lots > 0 else _('Sell')} {step.contract} {step.condition}"
    order = [what, abs(step.lots), _("At market") if step.price is None else step.price]
    if (fate := fates.get(step.id)) is None:
        return [*order, None, None]
    outcome = format_html("{} {}", badge(*_STATUSES[fate["status"]]), REASONS.get(fate["reason"], ""))
    return [
        *order,
        outcome,
        format_html_join("", "<div>{}</div>", ((_fill(fill),) for fill in fate["fills"])),
    ]


def _fill(fill: Mapping[str, Any]) -> str:
    numbers = {name: amount(value) for name, value in fill.items()}
    if "near" in fill:
        return _("%(lots)s at %(price)s (near %(near)s, far %(far)s)") % numbers
    return _("%(lots)s at %(price)s") % numbers


def _trades(figures: Mapping[str, Any], first: int) -> Section:
    rows = [
        [
            each["match"],
            each["step"],
            _clock(each["at"]),
            WAYS[each["way"]],
            *(each[key] for key in ("contract", "price", "lots", "buyer", "seller")),
        ]
        for each in figures["trades"]
        if first <= each["step"] <= first + STEPS_SHOWN
    ]
    headers = [
        _("Match"),
        _("Step"),
        _("Time"),
        _("How"),
        _("Contract"),
        _("Price"),
        _("Lots"),
        _("Buyer"),
        _("Seller"),
    ]
    return table(_("Trades, month by month"), headers, rows, empty=_("Nothing trades."))


def _books(books: Mapping[str, Any], played: int) -> Iterator[Section]:
    shown = {name: book for name, book in books.items() if any(book.values())}
    if not shown:
        yield paragraph(_("The displayed books"), _("No order is waiting."))
    for name, book in shown.items():
        levels: list[Any] = [
            (place, *pair) for place, pair in enumerate(zip_longest(book["bids"], book["offers"]), 1)
        ]
        if book.get("implied_bid") or book.get("implied_offer"):
            levels.append((_("Implied"), book["implied_bid"], book["implied_offer"]))
        rows = [
            [
                str(place),
                *(
                    level and level[key]
                    for level, key in ((bid, "lots"), (bid, "price"), (offer, "price"), (offer, "lots"))
                ),
            ]
            for place, bid, offer in levels
        ]
        title = _("The displayed book of %(contract)s after step %(played)s") % {
            "contract": name,
            "played": played,
        }
        yield table(title, [_("Place"), _("Lots bid"), _("Bid"), _("Ask"), _("Lots offered")], rows)


def _months(sequence: OrderSequence, settlements: Mapping[str, Any]) -> Section:
    rows = []
    for contract, price in settlements.items():
        month = sequence.months[contract]
        settlement = _("No trade in the last minute") if price is None else price
        rows.append([contract, month.reference, month.last, month.limits.down, month.limits.up, settlement])
    headers = [
        _("Contract"),
        _("Opening reference price"),
        _("Last trade before these orders"),
        _("Limit-down"),
        _("Limit-up"),
        _("Settlement price"),
    ]
    return table(_("Months and settlement prices"), headers, rows)

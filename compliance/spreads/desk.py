from django.utils.translation import gettext_lazy as _

from compliance.spreads.queries import running_halts
from compliance.spreads.replay_page import REASONS, WAYS
from rules.foundation.display import url_of
from rules.foundation.roles import Role
from rules.foundation.workbench import Item, Link, Menu, Queue

LINKS = [
    Link(Menu.DUTIES, title, icon, f"admin:spreads_{model}_changelist", f"spreads.view_{model}", order)
    for title, icon, model, order in (
        (_("Calendar-spread orders"), "swap_horiz", "spreadorder", 40),
        (_("Order replays"), "replay", "replay", 41),
        (_("Trading halts"), "pause_circle", "halt", 42),
        (_("Daily price limits"), "height", "pricelimit", 43),
    )
]

QUEUES = [
    Queue(
        "trading_halts",
        _("Halts that still refuse spread orders"),
        [Role.RISK],
        "spreads.view_halt",
        lambda request, at: running_halts().order_by("pk"),
        lambda halt: Item(str(halt.pk), str(halt), url_of(halt) or "", halt.reason),
        "admin:spreads_halt_changelist",
        order=72,
    )
]

TERMS = {
    **{key: words for key, words in WAYS.items() if key != "spread"},  # the statement has that word
    **REASONS,
    "missing_price_limits": _("The daily price limits are not known"),
    "contract_expired": _("The near month has expired"),
    "not_continuous": _("Matching is not continuous"),
    "market_halted": _("Trading is halted"),
    "flag_missing": _("No open or close flag"),
    "too_few_to_close": _("Too few lots to close"),
    "nothing_to_open": _("Flagged open, but it only closes"),
    "near": _("Near month"),
    "far": _("Far month"),
    "near_margin": _("Margin on the near month"),
    "far_margin": _("Margin on the far month"),
    "lowest_price": _("Lowest price allowed"),
    "highest_price": _("Highest price allowed"),
    "condition": _("Order condition"),
    "flag": _("Open or close flag"),
    "auto": _("Left blank (automatic)"),
    "limits": _("Daily price limits"),
    "down": _("Limit-down"),
    "up": _("Limit-up"),
    "halted": _("Halted"),
    "resume": _("Trading reopens by call auction"),
    "spreads_deleted": _("Spread orders deleted"),
    "steps": _("Steps"),
    "step": _("Step"),
    "match": _("Match"),
    "way": _("How"),
    "buyer": _("Buyer"),
    "seller": _("Seller"),
    "books": _("The displayed books"),
    "bids": _("Bids"),
    "offers": _("Offers"),
    "implied_bid": _("Implied bid"),
    "implied_offer": _("Implied offer"),
    "settlement_prices": _("Settlement prices"),
    "months": _("Contract months"),
    "cancel": _("Cancellation"),
    "status": _("State"),
    "action": _("Event"),
    "filled": _("Filled"),
    "id": _("Serial number"),
    "trades": _("Trades"),
}

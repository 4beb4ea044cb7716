from compliance.spreads.services.halts import halt_trading, resume_trading
from compliance.spreads.services.orders import check_spread_order, place_spread_order
from compliance.spreads.services.replays import add_step, remove_step, set_month, start_replay

__all__ = [
    "add_step",
    "check_spread_order",
    "halt_trading",
    "place_spread_order",
    "remove_step",
    "resume_trading",
    "set_month",
    "start_replay",
]

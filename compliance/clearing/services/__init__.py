from compliance.clearing.services.checks import calculate_levels, check_member, check_new_orders
from compliance.clearing.services.figures import record_funds, record_open_interest, withdraw_funds

__all__ = [
    "calculate_levels",
    "check_member",
    "check_new_orders",
    "record_funds",
    "record_open_interest",
    "withdraw_funds",
]

from accounts.services.defaults import record_default, settle_default
from accounts.services.entries import AccountEntry, EntitlementEntry, check_entries
from accounts.services.registration import register_accounts

__all__ = [
    "AccountEntry",
    "EntitlementEntry",
    "check_entries",
    "record_default",
    "register_accounts",
    "settle_default",
]

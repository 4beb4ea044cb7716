from accounts.models.accounts import AGREED_TERMS, TRAITS, Account, Agreement, Channel, Standing
from accounts.models.applications import Application
from accounts.models.entitlements import Entitlement
from accounts.models.evidence import Evidence
from accounts.models.introducers import Delegation, IntroducingBroker
from accounts.models.reminders import Reminder
from accounts.models.traders import Default, Trader

__all__ = [
    "AGREED_TERMS",
    "TRAITS",
    "Account",
    "Agreement",
    "Application",
    "Channel",
    "Default",
    "Delegation",
    "Entitlement",
    "Evidence",
    "IntroducingBroker",
    "Reminder",
    "Standing",
    "Trader",
]

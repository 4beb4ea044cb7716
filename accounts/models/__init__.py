from accounts.models.accounts import Account, Agreement, Channel, Standing
from accounts.models.entitlements import Entitlement
from accounts.models.introducers import Delegation, IntroducingBroker
from accounts.models.traders import Default, Trader

__all__ = [
    "Account",
    "Agreement",
    "Channel",
    "Default",
    "Delegation",
    "Entitlement",
    "IntroducingBroker",
    "Standing",
    "Trader",
]

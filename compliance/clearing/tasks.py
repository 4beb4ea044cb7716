from datetime import datetime

from compliance.clearing.models import MemberFunds
from compliance.clearing.services import check_member
from rules.foundation.actors import SYSTEM
from rules.foundation.clockwork import periodic


@periodic(120)
def watch_member(at: datetime) -> None:
    """A broker that has never entered funds at the exchange is no clearing member, and hears nothing."""
    if MemberFunds.objects.exists():
        check_member(actor=SYSTEM, at=at, changes_only=True)

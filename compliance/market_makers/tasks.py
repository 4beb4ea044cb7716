from datetime import datetime

from compliance.market_makers.services import finish_months
from rules.foundation.clockwork import periodic


@periodic(3600)
def judge_ended_months(at: datetime) -> None:
    finish_months(at)

from datetime import datetime

from compliance.oversight.watchdog.patrol import patrol
from rules.foundation.clockwork import periodic


@periodic(every=30)
def patrol_the_book(at: datetime) -> None:
    patrol(at)

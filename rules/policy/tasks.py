from datetime import datetime

from rules.foundation.clockwork import periodic
from rules.policy.services import advance_impacts


@periodic(30)
def work_out_impacts(at: datetime) -> None:
    if advance_impacts(at):
        work_out_impacts.kick()

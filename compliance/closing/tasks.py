from datetime import datetime

from compliance.closing.services import run_due_closes
from rules.foundation.clockwork import periodic


@periodic(15, order=5)
def close_days(at: datetime) -> int:
    return run_due_closes(at)

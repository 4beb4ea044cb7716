from datetime import datetime

from django.db.models import Min

from compliance.calls.models import MarginCall
from compliance.calls.services import judge_deadlines
from rules.foundation.clockwork import periodic


def _next_deadline(after: datetime) -> datetime | None:
    calls = MarginCall.objects.filter(status=MarginCall.Status.OPEN, deadline__gt=after)
    return calls.aggregate(first=Min("deadline"))["first"]


@periodic(2, queue="risk", next_due=_next_deadline, order=20)
def judge_call_deadlines(at: datetime) -> int:
    return judge_deadlines(at)

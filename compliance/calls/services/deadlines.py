"""When the market closes without warning, open deadlines move to the next day that it trades."""

from datetime import datetime

from accounts.standing import lock_accounts
from compliance.calls.decisions import CALL
from compliance.calls.models import MarginCall
from compliance.notices.services import NoticeDraft, NoticeKind, issue_notices
from rules.decisions.services import Draft, record_all, subject_of
from rules.engine.calendar import TAIPEI, moment
from rules.engine.verdicts import Verdict
from rules.foundation.actors import SYSTEM
from rules.foundation.bulk import update_all
from rules.market.queries import load_calendar


def move_deadlines(at: datetime) -> None:
    """Only ever later: a trader keeps the deadline that they were told."""
    open_calls = MarginCall.objects.filter(status=MarginCall.Status.OPEN)
    lock_accounts(list(open_calls.values_list("account_id", flat=True)))
    calendar, moved = load_calendar(), []
    for call in open_calls.order_by("pk"):
        told = call.deadline.astimezone(TAIPEI)
        call.deadline = moment(calendar.on_or_after(told.date()), told.time())
        if call.deadline != told:
            moved.append(call)
    update_all(moved, ("deadline",))
    drafts = [
        Draft(
            CALL,
            Verdict("deadline_moved", {"day": call.day, "amount": call.amount, "deadline": call.deadline}),
            account_id=call.account_id,
            subject=subject_of(call),
        )
        for call in moved
    ]
    notices = [
        NoticeDraft(
            call.account_id,
            NoticeKind.DEADLINE_MOVED,
            f"decision:{made.pk}",
            {"deadline": call.deadline},
            made,
        )
        for call, made in zip(moved, record_all(drafts, actor=SYSTEM, at=at), strict=True)
    ]
    issue_notices(notices, at)

"""Made-up staff, who leave the queues to the visitor and only do what is about to be overdue."""

from datetime import datetime, timedelta

from django.contrib.auth.models import User

from compliance.deficits.models import Deficit
from compliance.deficits.services import report_default
from compliance.liquidation.models import Controls, Liquidation
from compliance.liquidation.services import release_liquidation
from compliance.notices.models import UNSENT, Notice
from compliance.notices.services import log_contact, post_letters
from compliance.oversight.complaints.models import Complaint
from compliance.oversight.complaints.services import answer_complaint, assign_complaint
from rules.engine.calendar import local_date
from rules.foundation.actors import Actor

_IN_GOOD_TIME = timedelta(minutes=1)


def keep_up(at: datetime) -> None:
    dealer, officer = (Actor.of(User.objects.get(username=name)) for name in ("risk2", "compliance2"))
    for notice in Notice.objects.filter(UNSENT, for_staff=True, due_at__lte=at + _IN_GOOD_TIME):
        if notice.handling.written:
            post_letters([notice], "示範：掛號寄出", actor=dealer, at=at)
        else:
            log_contact(notice, note="示範：本人接聽，已逐項告知", actor=dealer, at=at)
    if Controls.current().releases_by_itself:  # else a visitor has chosen to release them by hand
        late = Liquidation.objects.filter(status=Liquidation.Status.AWAITING_DEALER, needs_dealer=True)
        for liquidation in late.filter(dealer_released_at=None, closed_at=None):
            release_liquidation(liquidation, actor=dealer, at=at)
    evening = local_date(at + timedelta(hours=6))
    for deficit in Deficit.objects.filter(status=Deficit.Status.DEFAULT_DUE, due__lt=evening - timedelta(1)):
        report_default(deficit, "示範：已向期交所申報", actor=officer, at=at)
    for complaint in Complaint.objects.filter(answered_at=None, due_on__lt=evening):
        assign_complaint(complaint, officer.user, actor=officer, at=at)
        answer_complaint(complaint, "示範：經調閱紀錄，各項處理均依約定辦理。", actor=officer, at=at)

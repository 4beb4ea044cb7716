from datetime import datetime

from django.db import transaction

from compliance.notices.models import NoticeTemplate
from compliance.notices.wording.templates import Wording
from rules.foundation.actors import Actor


@transaction.atomic
def edit_template(
    template: NoticeTemplate, wording: Wording, reason: str, *, actor: Actor, at: datetime
) -> None:
    """Notices already issued keep their words. Raises ValidationError if required content is lost."""
    actor.require("notices.change_noticetemplate")
    template.subject, template.body, template.short_text = wording
    template.save_by(actor, at, reason)

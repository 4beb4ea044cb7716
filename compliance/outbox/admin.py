from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from compliance.outbox.contract import couriers
from compliance.outbox.models import SIMULATED, Message
from compliance.outbox.services import retry_now
from rules.foundation.actors import acting
from rules.foundation.admin import RecordAdmin, verb
from rules.foundation.display import badge, label
from rules.foundation.pages import Section, table

_TONES = {"delivered": "good", "failed": "bad", "pending": "warn", "sending": "warn"}


def progress_badge(message: Message) -> str:
    if message.receipt == SIMULATED:
        return badge(_("Simulated; nothing was sent"))
    return badge(message.get_state_display(), _TONES.get(message.state, "neutral"))


def _result(attempt: Any) -> str:
    if attempt.detail == SIMULATED:
        return badge(_("Simulated; nothing was sent"))
    return badge(_("Delivered"), "good") if attempt.succeeded else badge(_("Sending failed"), "bad")


def transmissions_sections(message: Message) -> list[Section]:
    rows = [
        (
            each.at,
            _result(each),
            gettext(each.detail),
        )
        for each in message.transmissions.order_by("-pk")[:200]
    ]
    return [table(_("Attempts"), [_("Time"), _("Result"), _("The server's answer")], rows)] if rows else []


@admin.register(Message)
class MessageAdmin(RecordAdmin):
    list_display = ("key", "channel", "progress", "created_at", "tries", "finished_at", "last_error")
    list_filter = ("state",)
    search_fields = ("key__exact",)
    ordering = ("-id",)
    facts = (*list_display, "answer")

    @admin.display(description=_("channel"))
    def channel(self, message: Message) -> Any:
        titles = {courier.topic: courier.title for courier in couriers()}
        return titles.get(message.topic) or label(message.topic)

    @admin.display(description=_("state"))
    def progress(self, message: Message) -> str:
        return progress_badge(message)

    @admin.display(description=_("last error"))
    def last_error(self, message: Message) -> str:
        return gettext(message.error)

    @admin.display(description=_("receipt"))
    def answer(self, message: Message) -> str:
        return gettext(message.receipt)

    def sections(self, request: HttpRequest, record: Message) -> list[Section]:
        return transmissions_sections(record)

    @verb(
        _("Try again now"),
        "outbox.retry_message",
        on_list=True,
        explanation=_("Every message that is waiting for its next try is sent at once."),
    )
    def retry(self, request: HttpRequest, record: None, data: dict[str, Any]) -> None:
        retry_now(**acting(request))

from datetime import datetime
from typing import Any

import pgtrigger
from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models.functions import Concat
from django.utils.translation import gettext_lazy as _

from accounts.models import Account
from compliance.notices.kinds import HANDLING, Handling, NoticeKind, kind_choices
from compliance.notices.wording.checks import check_wording
from compliance.outbox.models import SIMULATED
from rules.decisions.models import Decision
from rules.foundation.mode import Shadowed, marked
from rules.foundation.packing import PackableJSON, PackableText, PackField
from rules.foundation.records import AppendOnly, Editable, Kept

__all__ = [
    "SIMULATED",
    "UNSENT",
    "Attempt",
    "Letterhead",
    "Medium",
    "Notice",
    "NoticeKind",
    "NoticeTemplate",
    "Telling",
]

UNSENT = models.Q(sent_at=None, dropped_at=None, shadow=False)


class Medium(models.TextChoices):
    """The channels that can be agreed, and the post."""

    SMS = "sms", _("SMS")
    EMAIL = "email", _("Email")
    PHONE = "phone", _("Phone")
    IN_PERSON = "in_person", _("In person")
    LETTER = "letter", _("Letter")


class Telling(models.TextChoices):
    """What came of a notice that counts as given, the best first. Only the first reached the trader."""

    TOLD = "told", _("Told")
    COUNTED = "counted", _("Not reached; counted as given")
    SIMULATED = "simulated", _("Simulated; nothing was sent")
    SHADOW = "shadow", _("Shadow mode: would have been sent")


class Letterhead(Editable):
    """How the firm names itself in notices. There is one."""

    name = models.CharField(_("firm's name"), max_length=80)
    phone = models.CharField(_("phone"), max_length=40, blank=True)
    address = models.CharField(_("address"), max_length=200, blank=True)

    class Meta(Editable.Meta):
        verbose_name = _("letterhead")
        verbose_name_plural = _("letterhead")
        default_permissions = ("change", "view")

    def __str__(self) -> str:
        return self.name


class NoticeTemplate(Editable):
    kind = models.CharField(_("kind"), max_length=30, choices=kind_choices, unique=True)
    subject = models.CharField(_("subject line"), max_length=200)
    body = models.TextField(_("full text"), max_length=8000)
    short_text = models.TextField(_("SMS text"), max_length=600, blank=True)

    class Meta(Editable.Meta):
        verbose_name = _("notice template")
        verbose_name_plural = _("notice templates")
        default_permissions = ("change", "view")

    def __str__(self) -> str:
        return self.get_kind_display()

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.clean()
        super().save(*args, **kwargs)

    def clean(self) -> None:
        check_wording(self.kind, self.subject, self.body, self.short_text)


class Notice(Kept, Shadowed):
    """Its words are fixed when it is issued, and its time of sending once that is set."""

    account = models.ForeignKey(
        Account, models.PROTECT, related_name="notices", verbose_name=_("account"), db_index=False
    )
    kind = models.CharField(_("kind"), max_length=30, choices=kind_choices)
    key = models.CharField(max_length=120)
    facts = PackableJSON(part=3, default=dict)
    decision = models.ForeignKey(
        Decision, models.PROTECT, null=True, related_name="+", verbose_name=_("decision"), db_index=False
    )
    subject = PackableText(_("subject line"), part=0)
    body = PackableText(_("full text"), part=1)
    short_text = PackableText(_("SMS text"), part=2, blank=True)
    packed = PackField()
    channels = ArrayField(models.CharField(max_length=20, choices=Medium), verbose_name=_("agreed channels"))
    priority = models.SmallIntegerField()
    issued_at = models.DateTimeField(_("issued"))
    due_at = models.DateTimeField(_("to be given by"))
    for_staff = models.BooleanField(default=False)  # no server will send it, or none has
    escalated_at = models.DateTimeField(_("escalated"), null=True)
    sent_at = models.DateTimeField(_("counts from"), null=True)
    sent_by = models.CharField(_("channel"), max_length=20, choices=Medium, blank=True)
    dropped_at = models.DateTimeField(_("closed ungiven"), null=True)

    class Meta(Kept.Meta):
        verbose_name = _("notice")
        verbose_name_plural = _("notices")
        permissions = [
            ("log_contact", "Can log a call or a meeting"),
            ("post_letter", "Can record that a letter was posted"),
            ("manage_notice", "Can resend a notice, close it, or count an unanswered call as given"),
        ]
        constraints = [
            models.UniqueConstraint(fields=["account", "kind", "key", "shadow"], name="one_notice_per_key")
        ]
        indexes = [
            # With what the home page counts by, so that it need not read the notices' words.
            models.Index(
                fields=["priority", "id"],
                include=["kind", "for_staff", "due_at"],
                name="notice_unsent",
                condition=UNSENT,
            ),
            models.Index(fields=["issued_at"], name="notice_by_time"),
        ]
        triggers = [
            *Kept.Meta.triggers,
            pgtrigger.ReadOnly(
                name="words_are_final",
                fields=[
                    "account",
                    "kind",
                    "decision",
                    "subject",
                    "body",
                    "short_text",
                    "packed",
                    "channels",
                    "issued_at",
                ],
            ),
            pgtrigger.Protect(
                name="shadow_is_never_sent",
                operation=pgtrigger.Update,
                condition=pgtrigger.Condition("OLD.shadow AND (NOT NEW.shadow OR NEW.sent_at IS NOT NULL)"),
            ),
            pgtrigger.Protect(
                name="sent_once",
                operation=pgtrigger.Update,
                condition=pgtrigger.Condition(
                    "OLD.sent_at IS NOT NULL"
                    " AND (OLD.sent_at, OLD.sent_by) IS DISTINCT FROM (NEW.sent_at, NEW.sent_by)"
                ),
            ),
        ]

    def __str__(self) -> str:
        return marked(f"{self.get_kind_display()} #{self.pk}", self.shadow)

    @property
    def handling(self) -> Handling:
        return HANDLING[self.kind]

    @property
    def is_open(self) -> bool:
        return self.sent_at is None and self.dropped_at is None and not self.shadow

    def counts_from(self, matter: Shadowed) -> datetime | None:
        """A shadow notice counts as given at once, and only toward a shadow matter."""
        return self.issued_at if self.shadow and matter.shadow else self.sent_at

    @property
    def telling(self) -> Telling | None:
        """From its attempts, which a list should prefetch."""
        if self.shadow:
            return Telling.SHADOW
        found = {attempt.telling for attempt in self.attempts.all()} if self.sent_at else set()
        return next((each for each in Telling if each in found), None)

    @property
    def told_at(self) -> datetime | None:
        """None unless the trader was really told: `sent_at` is from when the notice counts."""
        return min((each.at for each in self.attempts.all() if each.telling is Telling.TOLD), default=None)

    def text_for(self, channel: str) -> str:
        return self.short_text if channel == Medium.SMS else self.body


class Attempt(AppendOnly):
    class Result(models.TextChoices):
        SENT = "sent", _("Sent")
        FAILED = "failed", _("Sending failed")
        REACHED = "reached", _("Trader was told")
        UNANSWERED = "unanswered", _("Not reached; try again")
        DEEMED = "deemed", _("Not reached; counted as given")
        # The carrier's later word on an SMS that was sent. Its detail begins with that one's.
        ON_HANDSET = "on_handset", _("Reached the handset")
        UNDELIVERED = "undelivered", _("Never reached the handset")

    GIVEN = (Result.SENT, Result.REACHED, Result.DEEMED)

    notice = models.ForeignKey(Notice, models.PROTECT, related_name="attempts")
    channel = models.CharField(_("channel"), max_length=20, choices=Medium)
    at = models.DateTimeField(_("time"))
    recipient = models.TextField(_("recipient"), blank=True)
    result = models.CharField(_("result"), max_length=12, choices=Result)
    detail = models.TextField(_("note"), blank=True)  # a server's answer, or the words of whoever called
    actor = models.CharField(_("who"), max_length=150)
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )

    class Meta(AppendOnly.Meta):
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.get_channel_display()} {self.at}"

    @property
    def outcome(self) -> str:
        """Its result, or "simulated": a courier that sends nothing answers as a server would, and says so."""
        is_simulated = self.result == self.Result.SENT and self.detail == SIMULATED
        return Telling.SIMULATED.value if is_simulated else str(self.result)

    @property
    def telling(self) -> Telling | None:
        if self.result == self.Result.SENT and self.channel == Medium.SMS and self._never_arrived():
            return Telling.COUNTED
        others = {self.Result.DEEMED.value: Telling.COUNTED, Telling.SIMULATED.value: Telling.SIMULATED}
        return others.get(self.outcome, Telling.TOLD) if self.result in self.GIVEN else None

    def _never_arrived(self) -> bool:
        return any(
            each.result == self.Result.UNDELIVERED and each.detail.startswith(f"{self.detail} ")
            for each in self.notice.attempts.all()
        )

    @property
    def text(self) -> str:
        return self.notice.text_for(self.channel)


def reports_on_attempt() -> models.QuerySet[Attempt]:
    """For a subquery: the carrier's word on the outer attempt."""
    return Attempt.objects.filter(
        notice_id=models.OuterRef("notice_id"),
        result__in=(Attempt.Result.ON_HANDSET, Attempt.Result.UNDELIVERED),
        detail__startswith=Concat(
            models.OuterRef("detail"), models.Value(" "), output_field=models.TextField()
        ),
    )

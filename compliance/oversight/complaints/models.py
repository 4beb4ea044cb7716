from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from accounts.models import Account
from compliance.notices.models import Notice
from compliance.oversight.evidence.models import Pack
from rules.foundation.records import AppendOnly, Kept


class Complaint(Kept):
    class Route(models.TextChoices):
        PHONE = "phone", _("Phone")
        EMAIL = "email", _("Email")
        LETTER = "letter", _("Letter")
        IN_PERSON = "in_person", _("In person")
        INTRODUCER = "introducer", _("Through an introducing broker")
        REFERRED = "referred", _("Referred by an outside body")

    class Status(models.TextChoices):
        RECEIVED = "received", _("Received, not assigned")
        ASSIGNED = "assigned", _("Being investigated")
        ANSWERED = "answered", _("Answered")

    account = models.ForeignKey(Account, models.PROTECT, related_name="complaints", verbose_name=_("account"))
    status = models.CharField(_("status"), max_length=12, choices=Status, default=Status.RECEIVED.value)
    received_on = models.DateField(_("received on"))
    route = models.CharField(_("how it came"), max_length=12, choices=Route)
    summary = models.TextField(_("the complaint"))
    first_day = models.DateField(_("disputed from"))
    last_day = models.DateField(_("disputed until"))
    due_on = models.DateField(_("to be answered by"))
    assignee = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", verbose_name=_("investigator")
    )
    answer = models.TextField(_("the answer"), blank=True)
    answered_at = models.DateTimeField(_("answered"), null=True)
    notice = models.ForeignKey(
        Notice, models.PROTECT, null=True, related_name="+", verbose_name=_("letter of answer")
    )
    packs = models.ManyToManyField(Pack, related_name="+")

    class Meta(Kept.Meta):
        verbose_name = _("complaint")
        verbose_name_plural = _("complaints")
        default_permissions = ("view", "add")
        permissions = [("handle_complaint", "Can assign, investigate and answer a complaint")]
        indexes = [
            models.Index(fields=["due_on"], condition=models.Q(answered_at=None), name="open_complaints")
        ]

    def __str__(self) -> str:
        return f"{self._meta.verbose_name} {self.reference}"

    @property
    def reference(self) -> str:
        return f"C{self.pk:06}"

    @property
    def is_open(self) -> bool:
        return self.answered_at is None


class Exhibit(AppendOnly):
    """A document from outside the workbench: the trader's letter, a recording, a ruling."""

    complaint = models.ForeignKey(Complaint, models.PROTECT, related_name="exhibits")
    name = models.CharField(_("document"), max_length=200)
    file = models.FileField(upload_to="complaints/%Y/%m", max_length=200)
    digest = models.CharField(_("hash"), max_length=64)
    added_at = models.DateTimeField(_("Time"))
    actor = models.CharField(_("who"), max_length=150)

    class Meta(AppendOnly.Meta):
        default_permissions = ()

    def __str__(self) -> str:
        return self.name

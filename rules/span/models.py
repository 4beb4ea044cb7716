from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils.translation import gettext_lazy as _

from rules.engine.span.parameters import SCENARIO_COUNT
from rules.foundation.fields import ExactField
from rules.foundation.records import AppendOnly


class SpanFile(AppendOnly):
    """One SPAN parameter file (SPAN 參數檔). A day's later file takes the place of its earlier ones."""

    day = models.DateField(_("business day"), db_index=True)
    is_settlement = models.BooleanField(_("end of day"))
    digest = models.CharField(_("SHA-256"), max_length=64, unique=True)
    groups = models.JSONField(_("product groups"))
    credits = models.JSONField(_("inter-commodity credits"))
    problems = models.JSONField(_("left out"))  # each a template and its parameters
    array_count = models.PositiveIntegerField(_("risk arrays"))
    imported_at = models.DateTimeField(_("imported at"))
    imported_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", verbose_name=_("imported by")
    )

    class Meta(AppendOnly.Meta):
        verbose_name = _("SPAN file")
        verbose_name_plural = _("SPAN files")
        permissions = [("import_spanfile", "Can import a SPAN file")]

    def __str__(self) -> str:
        return f"SPAN {self.day}"


class SpanArray(AppendOnly):
    file = models.ForeignKey(SpanFile, models.PROTECT, related_name="arrays", db_index=False)
    contract = models.CharField(_("contract"), max_length=48)
    group = models.TextField(_("product group"))
    losses = ArrayField(ExactField(), size=SCENARIO_COUNT)
    delta = ExactField(_("delta"))

    class Meta(AppendOnly.Meta):
        verbose_name = _("risk array")
        verbose_name_plural = _("risk arrays")
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["file", "contract"], name="one_array_a_contract")]

    def __str__(self) -> str:
        return self.contract

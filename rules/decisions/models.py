from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from rules.decisions.kinds import Kind, all_kinds
from rules.foundation.mode import Shadowed, marked
from rules.foundation.packing import PackableHash, PackableJSON, PackField
from rules.foundation.records import AppendOnly, Kept

FIRM_CHAIN = "firm"
CHAIN_HEAD = "coalesce(head, encode(hashes, 'hex'))"  # in SQL


def account_chain(account_id: int) -> str:
    return f"account:{account_id}"


class Chain(Kept):
    """The end of one chain. Its row is the lock under which the next decision is added."""

    name = models.CharField(max_length=60, primary_key=True)
    length = models.BigIntegerField(default=0)
    head = PackableHash(part=0, max_length=64, default="")
    hashes = PackField()

    class Meta(Kept.Meta):
        default_permissions = ()

    def __str__(self) -> str:
        return self.name


class SharedInput(AppendOnly):
    """A market or a set of thresholds, kept once under its hash however many decisions used it."""

    digest = models.CharField(max_length=64, primary_key=True)
    body = PackableJSON(part=0)
    packed = PackField()

    class Meta(AppendOnly.Meta):
        default_permissions = ()

    def __str__(self) -> str:
        return self.digest


class RecordedCorrection(AppendOnly):
    """When a corrected rule reached this installation. Later decisions were made under it."""

    key = models.CharField(max_length=60, primary_key=True)
    last_decision = models.BigIntegerField()
    recorded_at = models.DateTimeField()

    class Meta(AppendOnly.Meta):
        default_permissions = ()

    def __str__(self) -> str:
        return self.key


class Decision(AppendOnly, Shadowed):
    chain = models.CharField(max_length=60)
    sequence = models.BigIntegerField(_("place in its chain"))
    # Not a foreign key: the rules know no customer.
    account_id = models.BigIntegerField(null=True)
    subject = models.CharField(max_length=80, blank=True)  # the record that it concerns, as app.model:id
    kind = models.CharField(_("kind"), max_length=60)
    outcome = models.CharField(_("outcome"), max_length=60)
    at = models.DateTimeField(_("time"))
    actor = models.CharField(_("who"), max_length=150)
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )
    rulebook = models.CharField(_("rulebook"), max_length=20, blank=True)
    policy_version = models.CharField(_("policy version"), max_length=80, blank=True)
    inputs = PackableJSON(part=0)
    figures = PackableJSON(part=1)
    checks = PackableJSON(part=2)
    previous_hash = PackableHash(part=1, max_length=64, blank=True)
    hash = PackableHash(_("hash"), part=0, max_length=64)
    packed = PackField()
    hashes = PackField()

    class Meta(AppendOnly.Meta):
        verbose_name = _("decision")
        verbose_name_plural = _("decisions")
        constraints = [models.UniqueConstraint(fields=["chain", "sequence"], name="one_decision_per_link")]
        indexes = [
            models.Index(fields=["account_id", "-id"], name="decision_by_account"),
            # Without the id, a whole batch shares one entry.
            models.Index(fields=["kind", "at"], name="decision_by_kind_and_time"),
            # What an account's page picks out from among a busy trader's accepted orders.
            models.Index(
                fields=["account_id", "-id"],
                name="adverse_by_account",
                condition=models.Q(kind="risk") | models.Q(outcome="rejected"),
            ),
            models.Index(fields=["subject"], name="decision_by_subject", condition=~models.Q(subject="")),
        ]

    def __str__(self) -> str:
        return marked(f"{self.declared.title} #{self.pk}", self.shadow)

    @property
    def declared(self) -> Kind:
        return all_kinds()[self.kind]

"""People and programs that may use the workbench, and the record of who let them."""

import simple_history
from django.contrib.auth.models import User, UserManager
from django.contrib.postgres.fields import ArrayField
from django.core.validators import MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from rules.foundation.records import AppendOnly, Editable, Kept


class StaffManager(UserManager["Staff"]):
    use_in_migrations = False

    def get_queryset(self) -> models.QuerySet["Staff"]:
        return super().get_queryset().filter(api_client=None)


class Staff(User):
    """A user who is a person."""

    objects = StaffManager()  # type: ignore[misc]

    class Meta:
        proxy = True
        default_permissions = ("view", "change")
        verbose_name = _("user")
        verbose_name_plural = _("users")


# On the proxy, so that a sign-in, which saves the plain User, is not a new version.
simple_history.register(Staff, excluded_fields=["password", "last_login"])


class ApiClient(Editable):
    """A program, such as the order system. It acts as its own user, who cannot sign in."""

    name = models.CharField(_("name"), max_length=100, unique=True)
    user = models.OneToOneField(User, models.PROTECT, related_name="api_client", editable=False)
    requests_per_minute = models.PositiveIntegerField(
        _("requests a minute"), default=60_000, validators=[MinValueValidator(1)]
    )

    class Meta(Editable.Meta):
        default_permissions = ("view", "change")
        verbose_name = _("API client")
        verbose_name_plural = _("API clients")

    def __str__(self) -> str:
        return self.name


class ApiToken(Kept):
    """Only the token's hash is kept."""

    client = models.ForeignKey(ApiClient, models.PROTECT, related_name="tokens", verbose_name=_("API client"))
    prefix = models.CharField(_("token"), max_length=12)
    digest = models.CharField(max_length=64, unique=True)
    scopes = ArrayField(models.CharField(max_length=60), verbose_name=_("scopes"))
    issued_at = models.DateTimeField(_("issued at"))
    expires_at = models.DateTimeField(_("expires at"), null=True)
    revoked_at = models.DateTimeField(_("revoked at"), null=True)
    used_at = models.DateTimeField(_("last used"), null=True)

    class Meta(Kept.Meta):
        verbose_name = _("API token")
        verbose_name_plural = _("API tokens")

    def __str__(self) -> str:
        return f"{self.prefix}…"


class AccessEvent(AppendOnly):
    class Kind(models.TextChoices):
        SIGNED_IN = "signed_in", _("Signed in")
        SIGN_IN_FAILED = "sign_in_failed", _("Sign-in failed")
        LOCKED_OUT = "locked_out", _("Locked out")
        UNLOCKED = "unlocked", _("Unlocked")
        CREATED = "created", _("Created")
        ROLES_GIVEN = "roles_given", _("Roles given")
        ROLES_TAKEN = "roles_taken", _("Roles taken away")
        DEACTIVATED = "deactivated", _("Deactivated")
        REACTIVATED = "reactivated", _("Reactivated")
        PASSWORD_SET = "password_set", _("Password set")
        TOTP_ENROLLED = "totp_enrolled", _("Authenticator enrolled")
        TOTP_REMOVED = "totp_removed", _("Authenticator removed")
        TOTP_FAILED = "totp_failed", _("Wrong authenticator code")
        TOKEN_ISSUED = "token_issued", _("Token issued")
        TOKEN_REVOKED = "token_revoked", _("Token revoked")

    at = models.DateTimeField(_("time"), db_index=True)
    kind = models.CharField(_("event"), max_length=30, choices=Kind.choices)
    user = models.ForeignKey(User, models.PROTECT, related_name="access_events", verbose_name=_("user"))
    actor = models.CharField(_("done by"), max_length=150)
    roles = ArrayField(models.CharField(max_length=60), default=list)
    detail = models.TextField(blank=True)

    class Meta(AppendOnly.Meta):
        verbose_name = _("access event")
        verbose_name_plural = _("access log")

    def __str__(self) -> str:
        return f"{self.user}: {self.get_kind_display()}"

"""An introducing broker's staff see, and act on, that broker's accounts only."""

from datetime import date
from typing import Any

from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from accounts.models import Account, Delegation
from rules.engine.errors import NotPermitted
from rules.engine.text import N_
from rules.foundation import prepared
from rules.foundation.actors import Actor
from rules.foundation.roles import Role

_IN_GROUP = """SELECT 1 FROM auth_user_groups JOIN auth_group ON auth_group.id = group_id
               WHERE user_id = %s AND name = %s"""


def is_introducer(user: Any) -> bool:
    if not hasattr(user, "_is_introducer"):
        user._is_introducer = bool(prepared.run(_IN_GROUP, [user.pk, Role.INTRODUCER.value]))
    return bool(user._is_introducer)


def visible(records: QuerySet[Any], user: Any, path: str = "account_id") -> QuerySet[Any]:
    """`path` leads from a record to its account's id."""
    if not is_introducer(user):
        return records
    # With the brokers' ids in hand, PostgreSQL knows how many accounts to plan for.
    brokers = list(user.introducing_brokers.values_list("pk", flat=True))
    if records.model is Account:
        return records.filter(introducer__any=brokers)
    return records.filter(**{f"{path}__in": Account.objects.filter(introducer__any=brokers).values("pk")})


def visible_traders(traders: QuerySet[Any], user: Any) -> QuerySet[Any]:
    if not is_introducer(user):
        return traders
    return traders.filter(pk__in=Account.objects.filter(introducer__staff=user).values("trader_id"))


def require_delegation(actor: Actor, account: Account, duty: Delegation.Duty, day: date) -> None:
    if actor.user is None or not is_introducer(actor.user):
        return
    delegated = Delegation.objects.filter(
        Q(ends_on=None) | Q(ends_on__gt=day),
        introducer__accounts=account,
        introducer__staff=actor.user,
        duty=duty,
        starts_on__lte=day,
    )
    if not delegated.exists():
        raise NotPermitted("not_delegated", N_("The broker has not delegated this to you for this account."))


class ScopedAdmin:
    """Goes before the admin class."""

    account_path = "account_id"

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        return visible(super().get_queryset(request), request.user, self.account_path)  # type: ignore[misc]


class ScopedView:
    """Goes before the API view's class."""

    account_path = "account_id"
    request: Any

    def get_queryset(self) -> QuerySet[Any]:
        records = super().get_queryset()  # type: ignore[misc]
        if getattr(self, "swagger_fake_view", False):
            return records.none()
        return visible(records, self.request.user, self.account_path)


@extend_schema_field(str)
class AccountField(serializers.SlugRelatedField):
    """The API names an account by its number."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**{"slug_field": "number", **kwargs})

    def get_queryset(self) -> QuerySet[Account]:
        return visible(Account.objects.all(), self.context["request"].user, "pk")

    def to_internal_value(self, data: Any) -> Any:
        if not isinstance(data, str):
            raise serializers.ValidationError(_("Give the account number as a string."), "invalid")
        if data.isprintable() and not is_introducer(self.context["request"].user):
            for account in prepared.select(Account, "number = %s", [data]):
                return account
        return super().to_internal_value(data)

"""Who sees, and acts on, which accounts: an introducing broker's staff its own, a branch's staff theirs."""

from collections.abc import Collection, Sequence
from datetime import date
from typing import Any

from django.conf import settings
from django.contrib import admin
from django.db.models import Model, Q, QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from accounts.branches import is_by_branch, of_branch_coded, of_branches
from accounts.models import Account, Branch, Delegation
from accounts.numbers import number_meant
from rules.engine.errors import NotPermitted
from rules.engine.text import N_
from rules.foundation import prepared
from rules.foundation.actors import Actor
from rules.foundation.roles import Role
from rules.policy.models import PolicyChange, ThresholdValue

# Two columns, about a row of auth_user.
LIMITS = f"""EXISTS (SELECT FROM auth_user_groups JOIN auth_group ON auth_group.id = group_id
                     WHERE auth_user_groups.user_id = auth_user.id
                       AND auth_group.name = '{Role.INTRODUCER.value}'),
             ARRAY(SELECT branch_id FROM accounts_branch_staff AS staff WHERE staff.user_id = auth_user.id)"""
_LIMITS_OF_USER = f"SELECT {LIMITS} FROM (SELECT %s::bigint AS id) AS auth_user"


def note_limits(user: Any, limits: Sequence[Any]) -> None:
    """For a caller who has read LIMITS with the user."""
    user._limits = limits


def _limits(user: Any) -> tuple[bool, list[int]]:
    if not hasattr(user, "_limits"):
        note_limits(user, *prepared.run(_LIMITS_OF_USER, [user.pk]))
    return user._limits


def is_introducer(user: Any) -> bool:
    return _limits(user)[0]


def branches_of(user: Any) -> list[int]:
    """Those to which a user is limited. None at all means the whole firm."""
    return [] if user is None else _limits(user)[1]


def is_limited(user: Any) -> bool:
    return is_introducer(user) or bool(branches_of(user))


def visible(records: QuerySet[Any], user: Any, path: str = "account_id") -> QuerySet[Any]:
    """`path` leads from a record to its account's id."""
    if branches := branches_of(user):
        records = of_branches(records, branches, path)
    if not is_introducer(user):
        return records
    # With the brokers' ids in hand, PostgreSQL knows how many accounts to plan for.
    brokers = list(user.introducing_brokers.values_list("pk", flat=True))
    if records.model is Account:
        return records.filter(introducer__any=brokers)
    return records.filter(**{f"{path}__in": Account.objects.filter(introducer__any=brokers).values("pk")})


def visible_traders(traders: QuerySet[Any], user: Any) -> QuerySet[Any]:
    if branches := branches_of(user):
        traders = of_branches(traders, branches)
    if not is_introducer(user):
        return traders
    return traders.filter(pk__in=Account.objects.filter(introducer__staff=user).values("trader_id"))


def require_branch(actor: Actor, branch_id: int | None) -> None:
    if (own := branches_of(actor.user)) and branch_id not in own:
        raise NotPermitted("other_branch", N_("Choose one of your own branches."), field="branch")


class BranchScope:
    """Holds every list, queue and route to the user's branches, whichever app it is from."""

    def limits(self, user: Any) -> bool:
        return bool(user.pk and branches_of(user))

    def narrow(self, records: QuerySet[Any], user: Any) -> QuerySet[Any]:
        if records.model._meta.label_lower in settings.FIRM_WIDE_RECORDS and user.pk and branches_of(user):
            return records.none()
        if records.model is PolicyChange and user.pk and (branches := branches_of(user)):
            others = Account.objects.exclude(branch__in=branches).values("pk")
            return records.exclude(
                pk__in=ThresholdValue.objects.filter(account_id__in=others).values("change_id")
            )
        if is_by_branch(records.model) and user.pk and (branches := branches_of(user)):
            return of_branches(records, branches)
        return records

    def out_of_scope(self, account_ids: Collection[int], user: Any) -> set[int]:
        if not account_ids or not (branches := branches_of(user)):
            return set()
        others = Account.objects.filter(pk__any=list(account_ids)).exclude(branch__in=branches)
        return set(others.values_list("pk", flat=True))

    def list_filters(self, model: type[Model]) -> list[Any]:
        return [BranchFilter] if is_by_branch(model) else []


def branches_open_to(user: Any) -> QuerySet[Branch]:
    every, own = Branch.objects.order_by("code"), branches_of(user)
    return every.filter(pk__in=own) if own else every


class BranchFilter(admin.SimpleListFilter):
    title = gettext_lazy("branch")
    parameter_name = "branch"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return list(branches_open_to(request.user).values_list("code", "name"))

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        return of_branch_coded(queryset, self.value())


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
    kwargs: Any

    def get_object(self) -> Any:
        if "number" in self.kwargs:
            self.kwargs["number"] = number_meant(self.kwargs["number"])
        return super().get_object()  # type: ignore[misc]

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
        data = number_meant(data)
        if data.isprintable() and not is_limited(self.context["request"].user):
            for account in prepared.select(Account, "number = %s", [data]):
                return account
        return super().to_internal_value(data)

"""Which records a user may see. The layer that knows accounts supplies the answer."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any, Protocol

from django.db.models import Model, QuerySet

from rules.engine.errors import NotPermitted
from rules.engine.text import N_


class Scope(Protocol):
    def limits(self, user: Any) -> bool: ...
    def narrow(self, records: QuerySet[Any], user: Any) -> QuerySet[Any]: ...
    def out_of_scope(self, account_ids: Collection[int], user: Any) -> set[int]: ...
    def list_filters(self, model: type[Model]) -> list[Any]: ...


_scopes: list[Scope] = []


def supply(scope: Scope) -> None:
    """Call it from the supplying app's `ready`."""
    _scopes[:] = [scope]


def in_scope(records: QuerySet[Any], user: Any) -> QuerySet[Any]:
    return _scopes[0].narrow(records, user)


def out_of_scope(account_ids: Iterable[int | None], user: Any) -> set[int]:
    """Those of other branches, for a layer that knows an account only by its id."""
    return _scopes[0].out_of_scope({pk for pk in account_ids if pk}, user)


def list_filters(model: type[Model]) -> list[Any]:
    return _scopes[0].list_filters(model)


def require_in_scope(chosen: Mapping[str, Any], user: Any) -> None:
    """For the records that a form's fields name."""
    for name, record in chosen.items():
        if isinstance(record, Model) and _scopes[0].limits(user):
            every = type(record)._default_manager.filter(pk=record.pk)
            if (own := in_scope(every, user)) is not every and not own.exists():
                raise NotPermitted("other_branch", N_("This belongs to another branch."), field=name)

"""Apart from the views, because REST framework imports these while it loads its own."""

from typing import Any

from rest_framework import pagination, permissions
from rest_framework.request import Request


class HasPermission(permissions.BasePermission):
    """Each view names its `permission`; one that names none is closed."""

    def has_permission(self, request: Request, view: Any) -> bool:
        needed = getattr(view, "permission", None)
        return bool(needed and request.user and request.user.has_perm(needed))


class NewestFirst(pagination.CursorPagination):
    ordering = "-pk"
    page_size = 100
    page_size_query_param = "page_size"
    max_page_size = 1000

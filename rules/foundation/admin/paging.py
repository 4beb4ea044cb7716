"""Counting millions of rows takes far longer than showing a page of them."""

from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import QuerySet
from unfold.paginator import InfinitePaginator

MOST_COUNTED = 50_000


class _KeysFirst(Paginator):
    """Picks a page's rows before their accounts and traders are joined, so that a late page costs little."""

    def page(self, number: Any) -> "Page[Any]":
        page: Any = super().page(number)
        records: Any = self.object_list
        page.object_list = records.filter(pk__in=list(page.object_list.values_list("pk", flat=True)))
        return page


def paginate(records: QuerySet[Any], per_page: int, most_counted: int) -> "Paginator[Any]":
    """A list has its exact count and page numbers or, if it is longer than that, Previous and Next."""
    count = records.order_by().values("pk")[: most_counted + 1].count()
    if count > most_counted:
        return InfinitePaginator(records, per_page)
    paginator = _KeysFirst(records, per_page)
    paginator.count = count
    return paginator

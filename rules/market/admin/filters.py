from collections.abc import Iterator
from itertools import islice
from typing import Any

from django.contrib import admin


class NarrowByDefault(admin.SimpleListFilter):
    """Until another is chosen, the first of its lookups applies."""

    def value(self) -> Any:
        return super().value() or self.lookup_choices[0][0]

    def choices(self, changelist: Any) -> Iterator[Any]:
        return islice(super().choices(changelist), 1, None)

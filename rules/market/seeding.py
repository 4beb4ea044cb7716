"""Brings the built-in catalogue and calendar into the database, and leaves the firm's own edits alone."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import fields, replace
from datetime import date
from typing import Any

from django.db import connection, transaction
from simple_history.utils import bulk_create_with_history

from rules.catalogue.calendar import scheduled_closures
from rules.catalogue.products import Entry, entries
from rules.engine.products import Product
from rules.market.models import CalendarDay, PriceFilter, Specification
from rules.market.models.products import columns_of


def seed(**kwargs: Any) -> None:
    if Specification._meta.db_table not in connection.introspection.table_names():
        return  # only some other app has been migrated
    with transaction.atomic():
        seed_products()
        known = set(CalendarDay.objects.values_list("day", flat=True))
        closures = scheduled_closures()
        days = [CalendarDay(day=d, is_open=False, reason=closures[d]) for d in closures if d not in known]
        bulk_create_with_history(days, CalendarDay)
        PriceFilter.objects.get_or_create(pk=1)


def seed_products() -> None:
    stored: dict[str, dict[date, Specification]] = defaultdict(dict)
    for each in Specification.objects.order_by("applies_from"):
        stored[each.code][each.applies_from] = each
    new = []
    for entry in entries():
        for since, product in _wanted(entry, stored[entry.code]):
            row = stored[entry.code].get(since)
            if row is None:
                new.append(Specification(applies_from=since, built_in=True, **columns_of(product)))
            elif row.as_product() != product:
                vars(row).update(columns_of(product))
                row.save()
    bulk_create_with_history(new, Specification)


def _wanted(entry: Entry, stored: dict[date, Specification]) -> Iterator[tuple[date, Product]]:
    """After a version of the firm's own, the catalogue's later changes are laid over that version."""
    own = {since: row.as_product() for since, row in stored.items() if not row.built_in}
    built_in = dict(entry.versions)
    in_force = previous = entry.versions[0][1]
    for since in sorted({*own, *built_in}):
        latest = built_in.get(since, previous)
        if since in own:
            in_force = own[since]
        else:
            in_force = _with_changes(in_force, previous, latest)
            yield since, in_force
        previous = latest


def _with_changes(product: Product, before: Product, after: Product) -> Product:
    """`product`, with whatever differs between `before` and `after`."""
    names = [f.name for f in fields(Product) if getattr(before, f.name) != getattr(after, f.name)]
    return replace(product, **{name: getattr(after, name) for name in names})

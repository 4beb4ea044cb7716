from datetime import date

from django.db.models import Q, QuerySet

from compliance.market_makers.models import Maker, Scheme


def scheme_on(product: str, day: date) -> Scheme | None:
    return Scheme.objects.filter(product=product, since__lte=day).order_by("-since").first()


def makers_since(day: date) -> QuerySet[Maker]:
    """Those that had not ended before `day`."""
    return Maker.objects.filter(Q(ends_on=None) | Q(ends_on__gte=day))

"""Open alerts, gathered by their cause: one missing price may stop hundreds of accounts."""

from dataclasses import dataclass
from hashlib import md5
from typing import Any

from django.contrib.postgres.aggregates import ArrayAgg
from django.db.models import (
    Case,
    Count,
    DecimalField,
    F,
    Func,
    IntegerField,
    Max,
    Min,
    QuerySet,
    Sum,
    TextField,
    When,
)
from django.db.models.fields.json import KT
from django.db.models.functions import MD5, Cast, Concat
from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext as _

from accounts.scope import visible
from compliance.desk.numbers import with_numbers
from rules.alerts.models import Alert
from rules.foundation.admin.many import button_for_all
from rules.foundation.display import link, url_of
from rules.foundation.pages import Section, table
from rules.foundation.scoping import in_scope
from rules.foundation.wording import fill_in

_SHOWN = 12
FLOOD, _MOST_REMEMBERED = 5000, 20
_floods: dict[Any, list[Any]] = {}  # by the sum of their ids' hashes


def _cause_in_words() -> Case:
    """An account's alert names its cause, or else shares it with those of its wording and error."""
    text = TextField()
    return Case(
        When(account_id=None, then=Concat("template", Cast("params", text), output_field=text)),
        When(params__has_key="cause", then=KT("params__cause")),
        When(params__has_key="error", then=Concat("template", KT("params__error"), output_field=text)),
        default=F("template"),
        output_field=text,
    )


def with_causes(alerts: QuerySet[Alert]) -> QuerySet[Any]:
    return alerts.annotate(cause=MD5(_cause_in_words()))


@dataclass(frozen=True)
class Cause:
    key: str
    count: int
    accounts: int
    first: Any  # the oldest of its alerts

    def __str__(self) -> str:
        shared = self.first.params.get("cause")
        if self.count == 1:
            return str(self.first)
        if isinstance(shared, dict):
            return fill_in(**shared)
        return _("%(alert)s (and %(count)s like it)") % {"alert": self.first, "count": self.count - 1}

    @property
    def list_url(self) -> str:
        return f"{reverse('admin:alerts_alert_changelist')}?state=new&cause={self.key}"

    @property
    def url(self) -> str:
        return self.list_url if self.count > 1 else url_of(self.first) or ""


def new_causes(user: Any) -> list[Cause]:
    """Of the alerts that nobody has acknowledged: those about the whole firm, then the widest."""
    alerts = in_scope(visible(Alert.objects.filter(cleared_at=None, acknowledged_at=None), user), user)
    found = sorted(_counted(alerts), key=lambda each: (bool(each["accounts"]), -each["count"], -each["last"]))
    first = with_numbers(Alert.objects.all()).in_bulk([each["first"] for each in found])
    return [
        Cause(_digest(each["words"]), each["count"], each["accounts"], first[each["first"]]) for each in found
    ]


def _counted(alerts: QuerySet[Alert]) -> list[Any]:
    """An alert's words never change, so a flood is grouped again only when it has other alerts in it."""
    stamp = Sum(Func("pk", template="hashint8extended(%(expressions)s, 0)", output_field=DecimalField()))
    if _floods and (known := _floods.get(alerts.aggregate(stamp=stamp)["stamp"])):
        return known
    # COUNT(DISTINCT) would have PostgreSQL sort every alert by its words.
    different = "(SELECT count(DISTINCT id) FROM unnest(%(expressions)s) AS id)"
    accounts = Func(ArrayAgg("account_id"), template=different, output_field=IntegerField())
    grouped = alerts.values(words=_cause_in_words())
    counted = list(
        grouped.annotate(count=Count("pk"), accounts=accounts, first=Min("pk"), last=Max("pk"), stamp=stamp)
    )
    if sum(each["count"] for each in counted) > FLOOD:
        if len(_floods) >= _MOST_REMEMBERED:
            _floods.clear()
        _floods[sum(each["stamp"] for each in counted)] = counted
    return counted


def _digest(words: str) -> str:
    return md5(words.encode(), usedforsecurity=False).hexdigest()


def causes_section(request: HttpRequest) -> Section:
    causes, may_act = new_causes(request.user), request.user.has_perm("alerts.acknowledge_alert")
    rows = [
        (
            link(each.url, str(each)),
            each.count,
            each.accounts or None,
            each.first.raised_at,
            button_for_all(request, _("Acknowledge"), each.list_url, "acknowledge_many") if may_act else "",
        )
        for each in causes[:_SHOWN]
    ]
    title = _("New alerts by cause: %(alerts)s from %(causes)s") % {
        "alerts": sum(each.count for each in causes),
        "causes": len(causes),
    }
    headers = [_("Why"), _("Alerts"), _("Accounts"), _("Since"), ""]
    return table(title if causes else _("Alerts"), headers, rows, empty=_("No alert is new."))

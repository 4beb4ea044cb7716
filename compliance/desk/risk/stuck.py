"""What is not moving, why, and who can move it."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any
from urllib.parse import urlencode

from django.db.models import Count, Min, Model, OuterRef, Q, Subquery
from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext as _

from accounts.scope import visible
from compliance.liquidation.models import Controls, Gateway, Liquidation, LiquidationOrder
from compliance.liquidation.stalls import MOST_QUIET_ATTEMPTS
from compliance.monitor.models import RiskState
from compliance.notices.models import UNSENT, Notice, NoticeKind
from rules.decisions.models import Decision
from rules.foundation.admin.many import button_for_all
from rules.foundation.display import link
from rules.foundation.pages import Section, table

Status, Outcome = Liquidation.Status, RiskState.Outcome
_SINCE: dict[type[Model], Any] = {
    RiskState: Subquery(Decision.objects.filter(pk=OuterRef("decision_id")).values("at")),
    Notice: "issued_at",
    Liquidation: "opened_at",
    LiquidationOrder: "sent_at",
}


@dataclass(frozen=True)
class Snag:
    key: str
    model: type[Model]
    lookups: dict[str, Any]  # they count the rows, and narrow the list to them
    why: str
    remedy: str
    also: Q = field(default_factory=Q)  # a further condition, which the list cannot take

    @property
    def url(self) -> str:
        listed = reverse(f"admin:{self.model._meta.app_label}_{self.model._meta.model_name}_changelist")
        return f"{listed}?{urlencode(self.lookups)}"


def _snags(controls: Controls, at: datetime) -> list[Snag]:
    is_open = {"closed_at__isnull": True, "shadow__exact": False}
    untold = {"kind__exact": NoticeKind.HIGH_RISK, "sent_at__isnull": True, "dropped_at__isnull": True}
    untold["shadow__exact"] = False
    held = {**is_open, "status__exact": Status.AWAITING_DEALER}
    quiet_since = (at - timedelta(seconds=controls.silence_seconds)).replace(microsecond=0)
    quiet = {**is_open, "gateway__exact": Gateway.HTTP, "sent_at__lte": quiet_since}
    paused = controls.paused_at is not None
    return [
        Snag(
            "to_call",
            Notice,
            {**untold, "for_staff__exact": True},
            _("The high-risk notice needs a person"),
            _("Call the trader, and log the call."),
        ),
        Snag(
            "unsent",
            Notice,
            {**untold, "for_staff__exact": False},
            _("The high-risk notice waits for the SMS or mail server"),
            _("If this lasts, see the outgoing messages."),
        ),
        Snag(
            "held",
            Liquidation,
            {**held, "needs_dealer__exact": False},
            _("Liquidation is paused") if paused else _("Orders wait for a dealer's release"),
            _("Resume liquidation, or release them.") if paused else _("Release them."),
        ),
        Snag(
            "doubted",
            Liquidation,
            {**held, "needs_dealer__exact": True},
            _("A dealer must check the liquidation's cause"),
            _("Open each, and release or stop it."),
        ),
        Snag(
            "planning",
            Liquidation,
            {**is_open, "status__exact": Status.PLANNING},
            _("What to close is still being worked out"),
            _("If this lasts, see the system status."),
        ),
        Snag(
            "closed",
            Liquidation,
            {**is_open, "status__exact": Status.WAITING},
            _("The liquidation waits for the market"),
            _("It goes on when its contracts can be traded."),
        ),
        Snag(
            "manual",
            LiquidationOrder,
            {**is_open, "gateway__exact": Gateway.MANUAL},
            _("The order is at the manual desk"),
            _("Place it, and enter its fills."),
        ),
        Snag(
            "untaken",
            LiquidationOrder,
            {**quiet, "accepted_at__isnull": True},
            _("The order system has not taken the order"),
            _("Check the order system, or use the manual desk."),
        ),
        Snag(
            "silent",
            LiquidationOrder,
            {**quiet, "accepted_at__isnull": False},
            _("The order was taken, and nothing has been heard since"),
            _("Find out what became of it, and report that."),
        ),
        Snag(
            "unfilled",
            LiquidationOrder,
            {**is_open, "attempt__gt": MOST_QUIET_ATTEMPTS},
            _("The order keeps ending unfilled"),
            _("The market may be locked at its limit."),
        ),
        Snag(
            "unopened",
            RiskState,
            {"outcome__exact": Outcome.LIQUIDATE},
            _("Below the ratio, with no liquidation open"),
            _("If this lasts, see the system status."),
            ~Q(pk__in=Liquidation.objects.filter(closed_at=None).values("account_id")),
        ),
        Snag(
            "unknown",
            RiskState,
            {"outcome__exact": Outcome.UNKNOWN},
            _("The account cannot be calculated"),
            _("Supply what the alerts say is missing."),
        ),
        Snag(
            "referred",
            RiskState,
            {"outcome__exact": Outcome.REFER},
            _("The risk indicator has no meaning"),
            _("An officer must look"),
        ),
    ]


def find_stuck(user: Any, at: datetime) -> list[tuple[Snag, int, datetime | None]]:
    """Each snag that holds something up, with how many, and since when. One query a table."""
    snags = _snags(Controls.current(), at)
    found: dict[str, Any] = {}
    for model, since in _SINCE.items():
        wanted: dict[str, Any] = {}
        any_of = Q()
        for snag in (each for each in snags if each.model is model):
            condition = Q(**snag.lookups) & snag.also
            wanted[f"{snag.key}_count"] = Count("pk", filter=condition)
            wanted[f"{snag.key}_since"] = Min(since, filter=condition)
            any_of |= condition
        if model is Notice:  # its index tells these from the calls' notices, without reading either
            untold = Notice.objects.filter(UNSENT, kind=NoticeKind.HIGH_RISK)
            any_of = Q(pk__any=list(untold.values_list("pk", flat=True)))
        found |= visible(model._default_manager.filter(any_of), user).aggregate(**wanted)
    return [
        (each, count, found[f"{each.key}_since"]) for each in snags if (count := found[f"{each.key}_count"])
    ]


def stuck_section(request: HttpRequest, at: datetime) -> Section:
    def remedy(snag: Snag) -> str:
        if snag.key == "held" and request.user.has_perm("liquidation.release_liquidation"):
            return button_for_all(request, _("Release them all"), snag.url, "release_many")
        return snag.remedy

    rows = [
        (link(each.url, each.why), count, since, remedy(each))
        for each, count, since in find_stuck(request.user, at)
    ]
    headers = [_("Why"), _("How many"), _("Since"), _("What to do")]
    return table(_("What is stuck"), headers, rows, empty=_("Nothing is stuck."))

"""The kinds of notice, and how each is given."""

from dataclasses import dataclass

from django.db import models
from django.utils.translation import gettext_lazy as _

from accounts.models import Delegation


class NoticeKind(models.TextChoices):
    HIGH_RISK = "high_risk", _("High-risk notice")
    MARGIN_CALL = "margin_call", _("Margin-call notice")
    CALL_LETTER = "call_letter", _("Margin-call letter")
    CALL_CORRECTED = "call_corrected", _("Corrected margin call")
    CORRECTION_LETTER = "correction_letter", _("Corrected margin-call letter")
    CALL_WITHDRAWN = "call_withdrawn", _("Withdrawal of a margin call")
    DEADLINE_MOVED = "deadline_moved", _("Notice of a moved deadline")
    ADDITIONAL_MARGIN = "additional_margin", _("Additional-margin notice")
    LIQUIDATION_REPORT = "liquidation_report", _("Notice of a liquidation's result")
    TRADE_REPORT = "trade_report", _("Trade report")
    DEFICIT = "deficit", _("Deficit demand")
    DAY_TRADE_REMINDER = "day_trade_reminder", _("Day-trade reminder")
    DAY_TRADE_TOP_UP = "day_trade_top_up", _("Day-trade top-up notice")
    EARLY_WARNING = "early_warning", _("Early warning")
    AFTER_HOURS_UNSIGNED = "after_hours_unsigned", _("Notice of an unsigned checklist")
    REVIEW_REMINDER = "review_reminder", _("Reminder of a widening's review")
    WIDENING_LAPSED = "widening_lapsed", _("Notice of a lapsed widening")
    WIDENING_LOWERED = "widening_lowered", _("Notice of a lowered indicator")
    ENTITLEMENT_WITHDRAWN = "entitlement_withdrawn", _("Notice of a withdrawn entitlement")
    SENIOR_REMINDER = "senior_reminder", _("Reminder of the means test")
    LONG_OPTIONS_ONLY = "long_options_only", _("Notice that only options may be bought")
    COMPLAINT_ANSWER = "complaint_answer", _("Answer to a complaint")


@dataclass(frozen=True)
class Handling:
    facts: tuple[str, ...] = ()
    priority: int = 5  # the lowest goes first
    written: bool = False  # by letter, or by email where that is agreed
    followed_by: NoticeKind | None = None  # a written notice, issued with it
    duty: Delegation.Duty | None = None  # under which an introducing broker may give it
    advisory: bool = False  # staff may close it ungiven once it is out of date
    patience: int = 3600  # seconds before it counts as stuck


_K, _Duty = NoticeKind, Delegation.Duty
_DAY = 86400
_CALL = ("day", "amount", "deadline", "equity", "initial_margin", "maintenance_margin")
_CORRECTION = ("day", "amount", "deadline")
_RESULT = ("reason", "fills", "equity")

HANDLING: dict[str, Handling] = {
    _K.HIGH_RISK: Handling(priority=0, duty=_Duty.HIGH_RISK_NOTICES, patience=30),
    _K.MARGIN_CALL: Handling(_CALL, 2, followed_by=_K.CALL_LETTER, duty=_Duty.CALL_NOTICES, patience=600),
    _K.CALL_LETTER: Handling(_CALL, 4, written=True, patience=4 * 3600),
    _K.CALL_CORRECTED: Handling(
        _CORRECTION, 2, followed_by=_K.CORRECTION_LETTER, duty=_Duty.CALL_NOTICES, patience=600
    ),
    _K.CORRECTION_LETTER: Handling(_CORRECTION, 4, written=True, patience=4 * 3600),
    _K.CALL_WITHDRAWN: Handling(("day",), 2, duty=_Duty.CALL_NOTICES),
    _K.DEADLINE_MOVED: Handling(("deadline",), 2, duty=_Duty.CALL_NOTICES, advisory=True),
    _K.ADDITIONAL_MARGIN: Handling(("day", "amount"), duty=_Duty.CALL_NOTICES),
    _K.LIQUIDATION_REPORT: Handling(_RESULT, 3, followed_by=_K.TRADE_REPORT, duty=_Duty.LIQUIDATION),
    _K.TRADE_REPORT: Handling(_RESULT, written=True, patience=_DAY),
    _K.DEFICIT: Handling(("amount", "due"), 3, patience=600),
    _K.DAY_TRADE_REMINDER: Handling(("forced_from",), 1, advisory=True, patience=300),
    _K.DAY_TRADE_TOP_UP: Handling(("amount", "deadline"), 1, patience=300),
    _K.EARLY_WARNING: Handling(("shock",), 6, duty=_Duty.HIGH_RISK_NOTICES, advisory=True),
    _K.AFTER_HOURS_UNSIGNED: Handling(("products",), patience=_DAY),
    _K.REVIEW_REMINDER: Handling(("due",), 7, advisory=True, patience=_DAY),
    _K.WIDENING_LAPSED: Handling(("due",), patience=_DAY),
    _K.WIDENING_LOWERED: Handling(("indicator",), patience=_DAY),
    _K.ENTITLEMENT_WITHDRAWN: Handling(("entitlement",), patience=_DAY),
    _K.SENIOR_REMINDER: Handling(("day", "income", "assets"), 7, advisory=True, patience=_DAY),
    _K.LONG_OPTIONS_ONLY: Handling(("day", "income", "assets"), patience=_DAY),
    _K.COMPLAINT_ANSWER: Handling(("reference", "day", "answer"), written=True, patience=_DAY),
}

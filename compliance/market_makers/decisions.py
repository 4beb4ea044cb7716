from django.utils.translation import gettext_lazy as _

from rules.decisions.kinds import Kind
from rules.engine.duties.market_makers.obligations import DayQuestion, MonthQuestion, assess_day, assess_month
from rules.engine.duties.market_makers.scheme import MakerQuestion, check_maker

_OBLIGATIONS = {
    "met": (_("Obligations met"), "good"),
    "missed": (_("Obligation missed"), "bad"),
    "in_progress": (_("Month still running"), "neutral"),
}

ELIGIBILITY = Kind(
    "maker_eligibility",
    _("Market maker's eligibility"),
    {
        "eligible": (_("Eligible"), "good"),
        "ineligible": (_("Not eligible"), "bad"),
        "incomplete": (_("Incomplete"), "warn"),
    },
    MakerQuestion,
    check_maker,
    headline=("product",),
)
ENDING = Kind(
    "maker_ending", _("End of market making"), {"ended": (_("Ended"), "neutral")}, headline=("reason",)
)
DAY = Kind(
    "maker_day", _("Market maker's day"), _OBLIGATIONS, DayQuestion, assess_day, ("quoted_hours", "volume")
)
MONTH = Kind(
    "maker_month", _("Market maker's month"), _OBLIGATIONS, MonthQuestion, assess_month, ("volume", "rebate")
)

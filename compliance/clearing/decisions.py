from django.utils.translation import gettext_lazy as _

from rules.decisions.kinds import Kind
from rules.engine.duties.clearing.concentration import ConcentrationQuestion, check_concentration
from rules.engine.duties.clearing.funds import MemberWithdrawalQuestion, check_member_withdrawal
from rules.engine.duties.clearing.levels import LevelsQuestion, set_margin_levels
from rules.engine.duties.clearing.orders import MemberOrdersQuestion, check_member_orders
from rules.engine.duties.clearing.own_accounts import OwnAccountsQuestion, margin_own_accounts

CHAIN = "clearing"
STANDING = "clearing:standing"  # the chain of checks on the member as it stands, not on a proposal

_WITHIN = (_("Within the limit"), "good")
_COMPUTED = (_("Computed"), "neutral")

FUNDS = Kind("member_funds", _("Clearing member's funds"), {"recorded": (_("Recorded"), "neutral")})
ORDERS = Kind(
    "member_orders",
    _("Clearing member's order limit"),
    {"accepted": _WITHIN, "rejected": (_("Over the limit"), "bad")},
    MemberOrdersQuestion,
    check_member_orders,
)
CONCENTRATION = Kind(
    "concentration",
    _("Position concentration"),
    {
        "within": _WITHIN,
        "flagged": (_("Concentrated"), "bad"),
        "incomplete": (_("Open interest not known"), "warn"),
    },
    ConcentrationQuestion,
    check_concentration,
    headline=("flagged",),
)
OWN_ACCOUNTS = Kind(
    "own_accounts",
    _("SPAN over the firm's own accounts"),
    {
        "covered": (_("Margin covered"), "good"),
        "not_covered": (_("Margin not covered"), "bad"),
        "computed": _COMPUTED,
    },
    OwnAccountsQuestion,
    margin_own_accounts,
    headline=("clearing_margin",),
)
WITHDRAWAL = Kind(
    "member_withdrawal",
    _("Clearing member's withdrawal"),
    {"accepted": (_("Accepted"), "good"), "rejected": (_("Rejected"), "bad")},
    MemberWithdrawalQuestion,
    check_member_withdrawal,
    headline=("currency", "amount", "withdrawable"),
)
LEVELS = Kind(
    "margin_levels",
    _("Margin levels"),
    {"computed": _COMPUTED},
    LevelsQuestion,
    set_margin_levels,
    headline=("product", "currency", "clearing_margin", "maintenance_margin", "initial_margin"),
)

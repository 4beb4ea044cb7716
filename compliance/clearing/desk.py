from django.utils.translation import gettext_lazy as _

from rules.foundation.workbench import Link, Menu

_PAGE = "admin:clearing_memberfunds_changelist"

LINKS = [Link(Menu.DUTIES, _("Clearing member"), "account_balance", _PAGE, "clearing.view_memberfunds", 10)]

TERMS = {
    "funds": _("Funds at the exchange"),
    "withdrawable": _("May be withdrawn"),
    "total_equity": _("Equity in all currencies, in TWD"),
    "total_excess": _("Excess margin in all currencies, in TWD"),
    "total_equity_not_positive": _("Total equity is not above zero"),
    "currency_equity_not_positive": _("This currency's equity is not above zero"),
    "over_total_excess": _("Over the total excess margin"),
    "over_currency_excess": _("Over this currency's excess margin"),
    **dict.fromkeys((f"over_excess_{code}" for code in ("twd", "usd", "cny", "jpy")), _("Over the limit")),
    "closing": _("Closes a position"),
    "open_interest": _("The market's open interest"),
    "flagged": _("Concentrated"),
    "within": _("Within the limit"),
    "flagged_share": _("Share that is flagged"),
    "small_market": _("Exempt below this open interest"),
    "shares": _("Shares of open interest"),
    "share": _("Share"),
    "saved_by_pooling": _("Saved by pooling the accounts"),
    "risk_coefficient": _("Risk coefficient"),
    "maintenance_ratio": _("Maintenance as a multiple of clearing margin"),
    "initial_ratio": _("Initial as a multiple of clearing margin"),
    "rounding": _("Round up to"),
    "size": _("Contract size"),
    "unrounded_margin": _("Clearing margin before rounding"),
    "margin": _("Margin due"),
    "currencies": _("By currency"),
    "holdings": _("Positions held"),
    "status": _("State"),
    "accounts": _("Accounts"),
    "clearing_margin": _("Clearing margin"),
    "day_trade_margin": _("Day-trade margin"),
    "is_estimate": _("Estimated, for want of a SPAN file"),
    "span_margin": _("SPAN margin"),
    "unknown": _("Not known"),
    "exempt": _("Exempt"),
}

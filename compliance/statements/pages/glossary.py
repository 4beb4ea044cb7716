"""The association's table of terms (名詞彙整表): each item's number, name and formula."""

from typing import Any, NamedTuple

from django.utils.translation import gettext_lazy as _


class Item(NamedTuple):
    number: str
    key: str
    name: str  # as the glossary prints it, in either language
    formula: str = ""  # over other items' numbers
    meaning: Any = ""


_AT_THE_MARK = _("Each option at its mark × point value × lots.")
_AT_THE_RISK_MARK = _(
    "Each option at its risk mark: at night, an exempt product stays at its settlement price."
)

GROUPS = {
    _("The day's cash"): (
        Item(
            "1",
            "previous_balance",
            "前日餘額",
            meaning=_("The balance at the end of the previous business day."),
        ),
        Item("2a", "deposits", "存提：入金"),
        Item("2b", "withdrawals", "存提：出金"),
        Item("3", "expiry_profit", "到期履約損益"),
        Item("4", "premiums", "權利金收入與支出"),
        Item("5", "closed_profit", "期貨平倉損益淨額"),
        Item("6", "fees", "手續費"),
        Item("7", "tax", "期交稅"),
        Item("8", "balance", "本日餘額", "1 + 2a − 2b + 3 + 4 + 5 − 6 − 7"),
    ),
    _("Equity and margin"): (
        Item(
            "9", "floating_pnl", "未沖銷期貨浮動損益", meaning=_("(Mark − trade price) × point value × lots.")
        ),
        Item(
            "10",
            "collateral",
            "有價證券抵繳總額",
            meaning=_(
                "Securities after their haircut, up to a share of the positions' SPAN clearing margin."
            ),
        ),
        Item("11", "equity", "權益數", "8 + 9 + 10", _("The value of options is not part of it.")),
        Item("12", "initial_margin", "原始保證金"),
        Item("13", "maintenance_margin", "維持保證金"),
        Item(
            "14",
            "order_margin",
            "委託保證金及委託權利金",
            meaning=_("Working orders hold full margin on the lots that they would open."),
        ),
        Item(
            "15",
            "share_of_limit",
            "加收保證金指標",
            meaning=_("Lots as a share of the position limit, for the product that is nearest its limit."),
        ),
        Item(
            "16",
            "additional_margin",
            "依「加收保證金指標」所加收之保證金",
            meaning=_("Held from each product's last close until its next."),
        ),
        Item(
            "17",
            "unsettled_gain",
            "期貨部位未實現利得",
            meaning=_(
                "Futures gains since the last settlement, or since the trade for new lots. "
                "Losses do not offset them."
            ),
        ),
        Item("18", "available_margin", "可動用(出金)保證金", "11 − 17 − 12 − 14 − 16"),
        Item("19", "excess_margin", "超額/追繳保證金", "11 − 12"),
    ),
    _("Notices and the risk indicator"): (
        Item(
            "20",
            "notice_due",
            "高風險帳戶通知",
            "11 < 13",
            _("Due when this holds and a position may be acted on now, and always before a liquidation."),
        ),
        Item(
            "21",
            "margin_call",
            "盤後保證金追繳通知",
            meaning=_("Made at the close, when equity at settlement prices is below maintenance margin."),
        ),
        Item(
            "22",
            "risk_floating_pnl",
            "未沖銷期貨風險浮動損益",
            meaning=_(
                "(Risk mark − trade price) × point value × lots. Exempt futures opened tonight add nothing."
            ),
        ),
        Item("23", "risk_equity", "風險權益", "8 + 22 + 10"),
        Item("24", "risk_long_option_value", "未沖銷買方選擇權風險市值", meaning=_AT_THE_RISK_MARK),
        Item("25", "risk_short_option_value", "未沖銷賣方選擇權風險市值", meaning=_AT_THE_RISK_MARK),
        Item(
            "26",
            "risk_initial_margin",
            "未沖銷部位所需風險原始保證金",
            meaning=_("Initial margin at the risk mark, with day trades in full."),
        ),
        Item(
            "27",
            "risk_indicator",
            "風險指標",
            "(23 + 24 − 25) ÷ (26 + 24 − 25 + 16)",
            _("Shown truncated, and compared unrounded."),
        ),
    ),
    _("Total value"): (
        Item("28", "long_option_value", "未沖銷買方選擇權市值", meaning=_AT_THE_MARK),
        Item("29", "short_option_value", "未沖銷賣方選擇權市值", meaning=_AT_THE_MARK),
        Item("30", "total_value", "權益總值", "11 + 28 − 29"),
    ),
}
ITEMS = {item.number: item for items in GROUPS.values() for item in items}
RATIOS = ("share_of_limit", "risk_indicator")

from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from compliance.imports.records import said
from rules.foundation.display import amount, as_text


def detail_of(event: str, detail: Mapping[str, Any]) -> str:
    if event == "not_judged":
        return said(detail)
    if event == "margin_call":
        return _("To be met by %(deadline)s") % {
            "deadline": as_text(datetime.fromisoformat(detail["deadline"]))
        }
    orders = "; ".join(map(_order, detail.get("orders", ())))
    return f"{_('Day trade')}: {orders}" if detail.get("reason") == "day_trade" else orders


def _order(order: Mapping[str, str]) -> str:
    lots = int(order["lots"])
    template = (
        _("Buy %(lots)s %(contract)s at %(price)s")
        if lots > 0
        else _("Sell %(lots)s %(contract)s at %(price)s")
    )
    return template % {
        "lots": abs(lots),
        "contract": order["contract"],
        "price": amount(Decimal(order["price"])),
    }

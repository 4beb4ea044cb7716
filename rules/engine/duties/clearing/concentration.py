"""A clearing member's share of the open interest (部位集中度管理)."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import ROUND_DOWN, Decimal
from typing import Any

from rules.engine.duties.clearing.funds import CITATION
from rules.engine.text import N_
from rules.engine.verdicts import Check, Relation, Verdict

FLAGGED_SHARE = Decimal("0.2")
SMALL_MARKET = 1800


@dataclass(frozen=True, slots=True)
class Holding:
    long: int
    short: int
    open_interest: int | None  # the whole market's, one side


@dataclass(frozen=True, slots=True)
class ConcentrationQuestion:
    holdings: Mapping[str, Holding]  # by contract, or by product for all its months
    flagged_share: Decimal = FLAGGED_SHARE
    small_market: int = SMALL_MARKET


def check_concentration(q: ConcentrationQuestion) -> Verdict:
    rows = [_row(name, holding, q) for name, holding in sorted(q.holdings.items())]
    flagged = [row["contract"] for row in rows if row["status"] == "flagged"]
    unknown = [row["contract"] for row in rows if row["status"] == "unknown"]
    largest = max((row["share"] for row in rows if row["status"] in ("flagged", "within")), default=0)
    outcome, passed = ("flagged", False) if flagged else ("incomplete", None) if unknown else ("within", True)
    title = N_("Largest share of a contract's open interest")
    check = Check("concentration", title, passed, largest, Relation.BELOW, q.flagged_share, CITATION)
    return Verdict(outcome, {"flagged": flagged, "unknown": unknown, "shares": rows}, (check,))


def _row(name: str, holding: Holding, q: ConcentrationQuestion) -> dict[str, Any]:
    lots, total = max(holding.long, holding.short), holding.open_interest
    if total is None:
        status = "unknown"
    elif total < q.small_market:
        status = "exempt"
    else:
        status = "flagged" if lots >= total * q.flagged_share else "within"
    share = (Decimal(lots) / total).quantize(Decimal("0.000001"), ROUND_DOWN) if total else None
    return {
        "contract": name,
        "long": holding.long,
        "short": holding.short,
        "open_interest": total,
        "share": share,
        "status": status,
    }

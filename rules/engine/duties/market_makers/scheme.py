"""The exchange's terms for making a market in one product, and who may take them up."""

from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum

from rules.engine.account import ZERO
from rules.engine.citations import MARKET_MAKERS, handbook
from rules.engine.text import N_
from rules.engine.verdicts import Verdict, must_be

IDENTITY_CODE = "8"
QUOTE_SECONDS = 20
RESPONSE_SECONDS = 60


class Firm(StrEnum):
    FUTURES_DEALER = "futures_dealer"  # 期貨自營商
    BILLS_FINANCE = "bills_finance"  # 票券商
    BANK = "bank"
    SECURITIES_FIRM = "securities_firm"
    INSURER = "insurer"
    OTHER_INSTITUTION = "other_institution"  # needs experience of trading the product
    NATURAL_PERSON = "natural_person"


@dataclass(frozen=True, slots=True)
class RebateTier:
    volume: int  # from this many lots in the month,
    share: Decimal  # this share of the fees on all of them


@dataclass(frozen=True, slots=True, kw_only=True)
class Scheme:
    max_width: Decimal
    min_size: int
    daily_hours: Decimal  # summed over the designated months, on the month's average
    monthly_volume: int
    trading_days: int
    quote_seconds: int = QUOTE_SECONDS
    response_seconds: int = RESPONSE_SECONDS
    quote_rate: Decimal = Decimal(1)  # the share of quotes that must keep each rule
    response_rate: Decimal = Decimal(1)
    fee_per_lot: Decimal = ZERO  # 交易經手費 and 結算手續費
    rebates: tuple[RebateTier, ...] = ()


@dataclass(frozen=True, slots=True)
class MakerQuestion:
    """None is a fact that is not known."""

    product: str
    is_option: bool
    admitted: tuple[Firm, ...] | None  # besides futures dealers; None when the product has no scheme
    firm: Firm | None
    experienced: bool | None = None
    exchange_approved: bool | None = None
    identity_code: str | None = None


def cite(question: int) -> str:
    return handbook(MARKET_MAKERS, question)


def check_maker(q: MakerQuestion) -> Verdict:
    others = () if q.is_option else q.admitted or ()
    admitted = {Firm.FUTURES_DEALER, *others} - {Firm.NATURAL_PERSON}
    facts = [
        ("no_scheme", N_("The product has a market-making scheme"), q.admitted is not None, 9),
        ("firm_not_admitted", N_("This kind of firm may make its market"), q.firm and q.firm in admitted, 4),
        ("not_approved", N_("The exchange has approved the market maker"), q.exchange_approved, 8),
    ]
    if q.firm is Firm.OTHER_INSTITUTION:
        facts.append(("no_experience", N_("The firm has traded this commodity"), q.experienced, 4))
    checks = [must_be(rule, title, fact, True, cite(question)) for rule, title, fact, question in facts]
    checks.append(
        must_be("identity_code", N_("The account's identity code"), q.identity_code, IDENTITY_CODE, cite(8))
    )
    answers = {check.passed for check in checks}
    outcome = "ineligible" if False in answers else "incomplete" if None in answers else "eligible"
    return Verdict(outcome, {"product": q.product}, tuple(checks))

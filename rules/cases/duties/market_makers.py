from collections import defaultdict
from datetime import date

from rules.cases.reading import Case, Fields, read_market
from rules.engine.account import ZERO
from rules.engine.calendar import local_date
from rules.engine.contracts import product_of
from rules.engine.duties.market_makers.log import Happening, LogLine
from rules.engine.duties.market_makers.obligations import (
    DayQuestion,
    MakerDay,
    MonthQuestion,
    assess_day,
    assess_month,
    business_days,
    day_question,
    month_end,
    tally_day,
)
from rules.engine.duties.market_makers.scheme import (
    QUOTE_SECONDS,
    RESPONSE_SECONDS,
    Firm,
    MakerQuestion,
    RebateTier,
    Scheme,
    check_maker,
)
from rules.engine.errors import InvalidInput
from rules.engine.market import Market
from rules.engine.products import Product
from rules.engine.text import N_
from rules.engine.verdicts import Verdict

_REPORT_FIELDS = ("product", "scheme", "log", "market")
_SCHEME_FIELDS = ("designated_months", *Scheme.__dataclass_fields__)


def maker_eligibility(case: Case) -> Verdict:
    fields = case.only("product", "admitted", "maker", "market")
    maker = fields.child("maker").only("firm", "experienced", "exchange_approved", "identity_code")
    listed, firm = fields.items("admitted", optional=True), maker.choice("firm", list(Firm), None)
    admitted = tuple(Firm(listed.choice(index, list(Firm))) for index in listed)
    product = _read_product(case)[0]
    question = MakerQuestion(
        product.code,
        product.is_option,
        admitted if "admitted" in fields else None,
        Firm(firm) if firm else None,
        maker.flag("experienced", None),
        maker.flag("exchange_approved", None),
        maker.text("identity_code", None),
    )
    return check_maker(question)


def maker_day(case: Case) -> Verdict:
    case.only(*_REPORT_FIELDS)
    return assess_day(_read_days(case, case.day)[case.day])


def maker_month(case: Case) -> Verdict:
    fields = case.only(*_REPORT_FIELDS, "firm", "since")
    firm = Firm(fields.choice("firm", list(Firm), Firm.FUTURES_DEALER))
    first = case.day.replace(day=1)
    questions = _read_days(case, max(first, fields.day("since", first)))
    days = tuple(MakerDay(day, tally_day(q)[0] if q.log else None) for day, q in questions.items())
    finished = _read_product(case)[1].calendar.after(case.day) > month_end(case.day)
    return assess_month(MonthQuestion(_read_scheme(fields.child("scheme")), firm, days, finished))


def _read_product(case: Case) -> tuple[Product, Market]:
    market = read_market(case.fields.child("market", optional=True), case.day)
    return market.product(case.fields.text("product")), market


def _read_days(case: Case, first: date) -> dict[date, DayQuestion]:
    """A question for each business day from `first` to the case's."""
    product, market = _read_product(case)
    days, terms = business_days(first, case.day, market.calendar), case.fields.child("scheme")
    if not days:
        raise InvalidInput("market_closed", N_("The market does not trade on %(day)s."), day=case.day)
    scheme, months = _read_scheme(terms), terms.integer("designated_months", 1, least=1)
    logs = defaultdict(list)
    for entry in case.fields.children("log"):
        line = _read_line(entry)
        if product_of(line.contract) != product.code:
            raise entry.error("contract", N_("%(path)s: %(value)s is not of this product."))
        if local_date(line.at) not in days:
            raise entry.error("at", N_("%(path)s: %(value)s is not on a business day of this report."))
        logs[local_date(line.at)].append(line)
    return {day: day_question(product, day, market.calendar, scheme, months, logs[day]) for day in days}


def _read_scheme(terms: Fields) -> Scheme:
    terms.only(*_SCHEME_FIELDS)
    tiers = (tier.only("volume", "share") for tier in terms.children("rebates", optional=True))
    rates = {
        name: terms.number(name, least=0, most=1) for name in ("quote_rate", "response_rate") if name in terms
    }
    return Scheme(
        max_width=terms.positive("max_width"),
        min_size=terms.integer("min_size", least=1),
        daily_hours=terms.number("daily_hours", least=0),
        monthly_volume=terms.integer("monthly_volume", 0, least=0),
        trading_days=terms.integer("trading_days", 0, least=0),
        quote_seconds=terms.integer("quote_seconds", QUOTE_SECONDS, least=0, most=86400),
        response_seconds=terms.integer("response_seconds", RESPONSE_SECONDS, least=0, most=86400),
        fee_per_lot=terms.number("fee_per_lot", ZERO, least=0),
        rebates=tuple(
            RebateTier(tier.integer("volume", least=0), tier.number("share", least=0, most=1))
            for tier in tiers
        ),
        **rates,
    )


def _read_line(entry: Fields) -> LogLine:
    entry.only("at", "event", "contract", "bid", "ask", "bid_lots", "ask_lots", "lots")
    what = entry.moment("at"), Happening(entry.choice("event", list(Happening))), entry.contract()
    prices = entry.number("bid", None), entry.number("ask", None)
    lots = entry.integer("bid_lots", 0), entry.integer("ask_lots", 0), entry.integer("lots", 0)
    try:
        return LogLine(*what, *prices, *lots)
    except InvalidInput as error:
        raise entry.error(error.field or "event", N_("%(path)s: %(cause)s"), cause=str(error)) from None


KINDS = {"maker_eligibility": maker_eligibility, "maker_day": maker_day, "maker_month": maker_month}

"""The margin of one lot on its own, in TWD."""

from decimal import ROUND_CEILING, Decimal

from rules.engine.account import ZERO, AccountQuestion, AccountState
from rules.engine.errors import MissingData
from rules.engine.listing import listed_months
from rules.engine.margin.lines import Levels
from rules.engine.marks import Instrument
from rules.engine.products import Family, Product, ProductTerms
from rules.engine.text import N_
from rules.engine.thresholds import Thresholds

ONE = Decimal(1)
_DAY_TRADE_STEP = Decimal(1000)
_DAY_TRADE_MONTHS = 2
_NEAR_MONTHS = {
    Family.DOMESTIC_INDEX: 3,
    Family.STOCK: 2,
    Family.ETF: 2,
    Family.FOREIGN_INDEX: 2,
    Family.FX: 2,
}
_NEAR_MONTHS_BY_CODE = {"BRF": 2}
_FAR_STRIKE_PRODUCT = "TXO"
_FAR_STRIKE_POINTS, _FARTHEST_STRIKE_POINTS = 500, 1000


def term(terms: ProductTerms | None, product: str, name: str) -> Decimal:
    """One of the exchange's margin figures, such as `initial` or `maintenance_a`."""
    value: Decimal | None = getattr(terms, name, None)
    if value is None:
        raise no_margin(product, name)
    return value


def no_margin(product: str, name: str) -> MissingData:
    template = N_("There is no margin figure “%(name)s” for %(product)s.")
    return MissingData("missing_margin", template, name=name, product=product)


def round_up(amount: Decimal, step: Decimal) -> Decimal:
    return (amount / step).to_integral_value(ROUND_CEILING) * step


def surcharge_of(account: AccountState, product: Product | str, level: str = "maintenance") -> Decimal:
    """The largest that applies to this product and level; never below the exchange's amount."""
    if not (account.surcharges or account.initial_surcharges):
        return ZERO
    sorts = (account.surcharges, account.initial_surcharges) if level == "initial" else (account.surcharges,)
    codes = (product,) if isinstance(product, str) else product.codes
    return max(ZERO, *(shares.get(key, ZERO) for shares in sorts for key in (*codes, "*")))


def exchange_amount(instrument: Instrument, name: str, price: Decimal | None) -> Decimal:
    """A published figure: an amount, or for stock products a share of `price` x size."""
    figure = term(instrument.terms, instrument.product.code, name)
    if not instrument.terms.by_rate:
        return figure * instrument.rate
    if price is None:
        raise instrument.no_price()
    return figure * abs(price) * instrument.point_value


def lot_margin(
    instrument: Instrument, level: str, price: Decimal | None, surcharge: Decimal, thresholds: Thresholds
) -> Decimal:
    """A future, or a short option, at `price`. `level` is clearing, maintenance or initial."""
    if instrument.product.is_option:
        value, a, out_of_the_money, b = short_option_parts(instrument, level, price, surcharge, thresholds)
        return value + max(a - out_of_the_money, b)
    margin = exchange_amount(instrument, level, price) * (ONE + surcharge)
    if level == "initial" and thresholds.far_month_surcharge and _is_far_month(instrument):
        margin *= ONE + thresholds.far_month_surcharge
    return margin


def account_levels(q: AccountQuestion, instrument: Instrument) -> Levels:
    """One lot on its own, with this account's surcharges."""
    account, product = q.account, instrument.product
    on_initial = surcharge_of(account, product, "initial") if account.initial_surcharges else ZERO
    return lot_levels(instrument, surcharge_of(account, product), q.thresholds, on_initial)


def lot_levels(
    instrument: Instrument, surcharge: Decimal, thresholds: Thresholds, initial_surcharge: Decimal = ZERO
) -> Levels:
    key = (
        surcharge,
        initial_surcharge,
        thresholds.other_option_surcharge,
        thresholds.far_month_surcharge,
        thresholds.far_strike_surcharge,
        thresholds.farthest_strike_surcharge,
    )
    levels: Levels | None = instrument.margins.get(key)
    if levels is None:
        mark, risk_mark = instrument.prices()
        on_initial = max(surcharge, initial_surcharge)
        initial = lot_margin(instrument, "initial", mark, on_initial, thresholds)
        levels = instrument.margins[key] = Levels(
            initial,
            lot_margin(instrument, "maintenance", mark, surcharge, thresholds),
            initial
            if risk_mark is mark
            else lot_margin(instrument, "initial", risk_mark, on_initial, thresholds),
        )
    return levels


def out_of_the_money_points(instrument: Instrument) -> Decimal:
    """價外值, in points."""
    gap = (instrument.contract.strike or ZERO) - instrument.spot()
    return max(gap if instrument.contract.is_call else -gap, ZERO)


def is_day_tradable(instrument: Instrument) -> bool:
    if not instrument.product.day_tradable:
        return False
    tradable: bool | None = instrument.margins.get("day_tradable")
    if tradable is None:
        tradable = instrument.contract.month in _nearest_months(instrument, _DAY_TRADE_MONTHS)
        instrument.margins["day_tradable"] = tradable
    return tradable


def day_trade_margin(ordinary: Decimal, thresholds: Thresholds) -> Decimal:
    return min(round_up(ordinary * thresholds.day_trade_margin_ratio, _DAY_TRADE_STEP), ordinary)


def short_option_parts(
    instrument: Instrument, level: str, price: Decimal | None, surcharge: Decimal, thresholds: Thresholds
) -> tuple[Decimal, Decimal, Decimal, Decimal]:
    """Market value, A, the out-of-the-money amount and B. Surcharges raise A and B."""
    if price is None:
        raise instrument.no_price()
    contract, spot, factor = instrument.contract, instrument.spot(), ONE + surcharge
    points_out = out_of_the_money_points(instrument)
    if level == "initial" and contract.product == _FAR_STRIKE_PRODUCT:
        if points_out >= _FARTHEST_STRIKE_POINTS:
            factor *= ONE + max(thresholds.farthest_strike_surcharge, thresholds.far_strike_surcharge)
        elif points_out >= _FAR_STRIKE_POINTS:
            factor *= ONE + thresholds.far_strike_surcharge
    elif level == "initial":
        factor *= ONE + thresholds.other_option_surcharge
    a = exchange_amount(instrument, f"{level}_a", spot) * factor
    b = exchange_amount(instrument, f"{level}_b", spot if contract.is_call else contract.strike) * factor
    return price * instrument.point_value, a, points_out * instrument.point_value, b


def _is_far_month(instrument: Instrument) -> bool:
    product = instrument.product
    near = _NEAR_MONTHS_BY_CODE.get(product.code) or _NEAR_MONTHS.get(product.family)
    return near is not None and instrument.contract.month[:6] > _nearest_months(instrument, near)[-1]


def _nearest_months(instrument: Instrument, count: int) -> list[str]:
    return list(listed_months(instrument.product, instrument.trading_day, instrument.market.calendar))[:count]

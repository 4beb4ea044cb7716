from rules.cases.reading import Case, Fields, read_market
from rules.cases.reading.accounts import read_position
from rules.engine.duties.clearing.concentration import ConcentrationQuestion, Holding, check_concentration
from rules.engine.duties.clearing.funds import (
    SMALLEST_UNITS,
    Funds,
    MemberWithdrawalQuestion,
    check_member_withdrawal,
)
from rules.engine.duties.clearing.levels import (
    INITIAL_RATIO,
    MAINTENANCE_RATIO,
    LevelsQuestion,
    set_margin_levels,
)
from rules.engine.duties.clearing.orders import MemberOrder, MemberOrdersQuestion, check_member_orders
from rules.engine.duties.clearing.own_accounts import OwnAccountsQuestion, margin_own_accounts
from rules.engine.market import CURRENCIES
from rules.engine.verdicts import Verdict


def member_orders(case: Case) -> Verdict:
    fields = case.only("funds", "orders", "market")
    market = read_market(fields.child("market"), case.day)
    orders = tuple(map(_read_order, fields.children("orders")))
    return check_member_orders(
        MemberOrdersQuestion(case.at, market, case.thresholds(), _read_funds(fields), orders)
    )


def member_withdrawal(case: Case) -> Verdict:
    fields = case.only("funds", "withdrawal", "market")
    asked = fields.child("withdrawal").only("currency", "amount")
    fx = read_market(fields.child("market"), case.day).fx
    currency, amount = asked.choice("currency", SMALLEST_UNITS), asked.positive("amount")
    return check_member_withdrawal(MemberWithdrawalQuestion(_read_funds(fields), fx, currency, amount))


def concentration(case: Case) -> Verdict:
    listed = case.only("holdings").child("holdings")
    holdings = {name: _read_holding(listed.child(name)) for name in listed}
    return check_concentration(ConcentrationQuestion(holdings))


def margin_levels(case: Case) -> Verdict:
    fields = case.only(
        "product", "price", "risk_coefficient", "maintenance_ratio", "initial_ratio", "rounding", "market"
    )
    product = read_market(fields.child("market", optional=True), case.day).product(fields.text("product"))
    question = LevelsQuestion.about(
        product,
        price=fields.positive("price"),
        risk_coefficient=fields.positive("risk_coefficient"),
        maintenance_ratio=fields.positive("maintenance_ratio", MAINTENANCE_RATIO),
        initial_ratio=fields.positive("initial_ratio", INITIAL_RATIO),
        rounding=fields.positive("rounding", None),
    )
    return set_margin_levels(question)


def own_accounts(case: Case) -> Verdict:
    fields = case.only("accounts", "equity", "market")
    listed, market = fields.child("accounts"), read_market(fields.child("market"), case.day)
    accounts = {number: tuple(map(read_position, listed.children(number))) for number in listed}
    equity = fields.number("equity", None)
    return margin_own_accounts(OwnAccountsQuestion(case.at, market, case.thresholds(), accounts, equity))


def _read_funds(fields: Fields) -> dict[str, Funds]:
    funds = fields.child("funds").only(*CURRENCIES)
    entries = {currency: funds.child(currency).only("equity", "margin") for currency in funds}
    return {
        name: Funds(each.number("equity"), each.number("margin", least=0)) for name, each in entries.items()
    }


def _read_order(entry: Fields) -> MemberOrder:
    entry.only("contract", "lots", "price", "day_trade", "closing")
    flags = entry.flag("day_trade", False), entry.flag("closing", False)
    return MemberOrder(entry.contract(), entry.lots(), entry.number("price", None), *flags)


def _read_holding(entry: Fields) -> Holding:
    entry.only("long", "short", "open_interest")
    lots = entry.integer("long", 0, least=0), entry.integer("short", 0, least=0)
    return Holding(*lots, entry.integer("open_interest", None, least=0))


KINDS = {
    "member_orders": member_orders,
    "member_withdrawal": member_withdrawal,
    "concentration": concentration,
    "own_accounts": own_accounts,
    "margin_levels": margin_levels,
}

"""Each moment's verdict under its house rules, with the facts that its question holds."""

from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from functools import wraps
from typing import Any, TypeVar

from rules.engine.account import AccountQuestion, Terms
from rules.engine.contracts import parse_contract
from rules.engine.duties.spreads.orders import SpreadQuestion, check_spread_order
from rules.engine.errors import MissingData
from rules.engine.holdings import net_lots
from rules.engine.house_rules.facts import OF_STATEMENT
from rules.engine.house_rules.rule import RuleSet, UnderHouseRules
from rules.engine.house_rules.verdicts import tighten_application, tighten_request
from rules.engine.marks import board_for
from rules.engine.order_margin import Order, opening_margin, opening_parts
from rules.engine.orders import OrderQuestion, WithdrawalQuestion, check_order, check_withdrawal
from rules.engine.sessions import Phase
from rules.engine.statement import compute_statement
from rules.engine.verdicts import Verdict

Q = TypeVar("Q", bound=UnderHouseRules)


def decide_order(q: OrderQuestion) -> Verdict:
    verdict = check_order(q)
    if q.house_rules is None or not (ways := _needed_facts(q, q.house_rules)):
        return verdict
    return tighten_request(verdict, q.house_rules, *ways)


def decide_spread_order(q: SpreadQuestion) -> Verdict:
    verdict = check_spread_order(q)
    if q.house_rules is None or not (ways := _needed_facts(q, q.house_rules)):
        return verdict
    needed = {"required_margin": verdict.figures["required_margin"]}
    return tighten_request(verdict, q.house_rules, *(facts | needed for facts in ways))


def decide_withdrawal(q: WithdrawalQuestion) -> Verdict:
    verdict = check_withdrawal(q)
    if q.house_rules is None:
        return verdict
    return tighten_request(verdict, q.house_rules, *_needed_facts(q, q.house_rules))


def under_house_rules(judge: Callable[[Q], Verdict]) -> Callable[[Q], Verdict]:
    """For the rule of an application."""

    @wraps(judge)
    def decide(q: Q) -> Verdict:
        verdict = judge(q)
        return verdict if q.house_rules is None else tighten_application(verdict, q.house_rules, q.facts)

    return decide


def _needed_facts(
    q: OrderQuestion | SpreadQuestion | WithdrawalQuestion, rules: RuleSet
) -> list[dict[str, Any]]:
    """The account is valued again only if a rule that reads the statement is not ruled out without it."""
    ways = facts_of_request(q, ())
    was_given = not OF_STATEMENT.isdisjoint(q.facts)  # by a case, whose own figures come first
    if was_given or any(r.when.holds(facts) is not False for r in rules.on_statement for facts in ways):
        figures = facts_of_statement(AccountQuestion(q.at, q.account, q.market, q.thresholds))
        return [facts | figures for facts in ways]
    return ways


def facts_of_request(
    q: OrderQuestion | SpreadQuestion | WithdrawalQuestion, wanted: Collection[str]
) -> list[dict[str, Any]]:
    """For a withdrawal, or for each leg of an order that opens. An order that only closes has none."""
    if isinstance(q, WithdrawalQuestion):
        asked: list[dict[str, Any]] = [{"currency": q.currency}]
        with suppress(MissingData):
            asked[0]["amount"] = q.amount * q.market.rate(q.currency)
    else:
        held, legs = (
            net_lots(q.account.positions),
            q.order.legs if isinstance(q, SpreadQuestion) else [q.order],
        )
        parts = (opening_parts(held, (*q.working, leg))[-1] for leg in legs)
        asked = [_facts_of_order(q, opening) for opening in parts if opening.lots]
    known = dict(q.facts)
    if asked and not OF_STATEMENT.isdisjoint(wanted):
        known |= facts_of_statement(AccountQuestion(q.at, q.account, q.market, q.thresholds))
    return [known | each for each in asked]


def facts_of_statement(q: AccountQuestion, names: Iterable[str] = OF_STATEMENT) -> dict[str, Any]:
    try:
        statement = compute_statement(q)
    except MissingData:
        return {}
    return {name: value for name in names if (value := getattr(statement, name)) is not None}


def facts_of_terms(terms: Terms) -> dict[str, Any]:
    return {
        "category": terms.category.value,
        "wealth": terms.proven_wealth,
        "opened_online": terms.opened_online,
        "day_trade_approved": terms.day_trade_approved,
        "span": terms.span,
        "widening": terms.indicator is not None or bool(terms.product_indicators),
        "checklist_signed": terms.checklist_signed,
    }


def _facts_of_order(q: OrderQuestion | SpreadQuestion, opening: Order) -> dict[str, Any]:
    contract = parse_contract(opening.contract)
    facts = {
        "product": contract.product,
        "opening_lots": abs(opening.lots),
        "opens_short_option": contract.is_option and opening.lots < 0,
        "day_trade": opening.day_trade,
    }
    with suppress(MissingData):
        instrument = board_for(q.market, q.at)[opening.contract]
        facts["family"] = instrument.product.family.value
        facts["at_night"] = instrument.session.phase is Phase.NIGHT
        facts["required_margin"] = opening_margin(instrument, opening, q.account, q.thresholds)
    return facts

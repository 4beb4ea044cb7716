"""House rules: one beside zen-engine, fifty on an order check, and twenty in the daily run."""

from decimal import Decimal
from random import Random
from statistics import median

from django.db import transaction
from django.utils import timezone

from accounts import house_rules as asking
from accounts.book.services import check_order
from accounts.models import Account
from compliance.house_rules.models import DailyRun, Firing
from compliance.house_rules.queries import rules_and_facts
from compliance.house_rules.services import install_rules, run_daily_rules
from compliance.house_rules.services.daily import next_run
from rules.engine.house_rules.rule import RuleSet
from rules.engine.house_rules.verdicts import DailyQuestion, judge_daily
from rules.engine.orders import Order
from rules.foundation import prepared
from rules.foundation.actors import SYSTEM
from rules.foundation.clockwork import on_the_real_clock
from tests.benchmarks.bench import Figure, row, stopwatch
from tests.benchmarks.features import install_order_rules, person, rare_traders, rule
from tests.benchmarks.rows.pretrade import WARM_UP, orders_for

TRADERS, ROUNDS = 1000, 21


@row(6)
def one_rule(bench):
    """The median of rounds taken in turn. Both sides give each condition's result."""
    import zen

    either = {
        "any": [{"fact": "liquidations", "days": 90, "at_least": 2}, {"fact": "wealth", "below": 500_000}]
    }
    rules = RuleSet((rule(0, "daily", person(), {"fact": "age", "below": 40}, either, then="review"),))
    conditions = {
        "person": "category == 'natural'",
        "young": "age < 40",
        "risky": "liquidations >= 2 or wealth < 500000",
        "holds": "$.person and $.young and $.risky",
    }
    node = {"expressions": [{"id": key, "key": key, "value": value} for key, value in conditions.items()]}
    graph = {
        "nodes": [
            {"id": "in", "name": "in", "type": "inputNode"},
            {"id": "rule", "name": "rule", "type": "expressionNode", "content": node},
            {"id": "out", "name": "out", "type": "outputNode"},
        ],
        "edges": [
            {"id": "a", "sourceId": "in", "targetId": "rule"},
            {"id": "b", "sourceId": "rule", "targetId": "out"},
        ],
    }
    engine, random = zen.ZenEngine({"loader": {"type": "static", "content": {"rule": graph}}}), Random(7)
    facts = [
        {
            "category": "natural",
            "age": random.randint(20, 45),
            "liquidations": random.randint(0, 3),
            "wealth": random.randint(1, 9) * 100_000,
        }
        for _ in range(TRADERS)
    ]
    exact = (
        each | {"liquidations:90": each["liquidations"], "wealth": Decimal(each["wealth"])} for each in facts
    )
    questions = [DailyQuestion(house_rules=rules, facts=each) for each in exact]
    ours, theirs = [], []
    for _ in range(ROUNDS):
        with stopwatch() as our_round:
            verdicts = [judge_daily(question) for question in questions]
        with stopwatch() as their_round:
            answers = [engine.evaluate("rule", each, {"trace": True}) for each in facts]
        ours.append(our_round.seconds)
        theirs.append(their_round.seconds)
    assert [each.outcome == "review" for each in verdicts] == [each["result"]["holds"] for each in answers]
    ours, theirs = (median(rounds) / TRADERS * 1e6 for rounds in (ours, theirs))
    yield Figure("One house rule, with its checks", ours, "µs")
    yield Figure("zen-engine, trace on", theirs, "µs")
    yield Figure("Against zen-engine", ours / theirs, "×", at_most=1)


@row(90)
def order_rules(bench):
    """Each order is checked and recorded twice in turn: without asking for house rules, and under 50."""
    orders = list(orders_for(bench.book))
    accounts = Account.objects.in_bulk([order["account"] for order in orders], field_name="number")
    install_order_rules()
    added, ruled = [], 0
    for place, each in enumerate(orders):
        order, taken = Order(each["contract"], each["lots"], Decimal(each["price"])), {}
        for supplier in (no_rules, rules_and_facts)[:: 1 if place % 2 else -1]:
            asking.supply(supplier)
            with transaction.atomic():
                prepared.run_all([prepared.PLAN_FOR_FEW_ROWS])  # as the route does
                with stopwatch() as timing:
                    checked = check_order(accounts[each["account"]], order, actor=SYSTEM, at=timezone.now())
            taken[supplier] = timing.seconds * 1000
            ruled += bool(checked.decision.inputs["house_rules"])
        if place >= WARM_UP and checked.decision.figures.get("opening_lots"):
            added.append((taken[no_rules], taken[rules_and_facts] - taken[no_rules]))
    asking.supply(rules_and_facts)
    assert ruled >= len(added) > 0
    yield Figure("An order check without house rules, median", median(plain for plain, _more in added), "ms")
    yield Figure(
        "Added by 50 rules on 13 facts, median", median(more for _plain, more in added), "ms", at_most=1
    )


def no_rules(moment, about, at):
    return None


@row(91, every_size=True)
def daily_rules(bench):
    """Three of the rules read the statement, so every person's account is valued."""
    count = len(bench.book.account_ids)
    rules = [rule(n, "daily", person(), rare_traders(n), then="review") for n in range(19)]
    some = [
        {"fact": "age", "is": 40},
        {"fact": "initial_margin", "above": 0},
        {"fact": "risk_indicator", "above": 0},
    ]
    install_rules([*rules, rule(19, "daily", *some, then="review")], actor=SYSTEM, at=timezone.now())
    with on_the_real_clock(), stopwatch() as timing:  # as on the worker
        assert run_daily_rules(next_run(timezone.now()))
    assert DailyRun.objects.get().accounts >= count
    yield Figure("The daily run of 20 rules", timing.seconds, "s", at_most=30, scales=True)
    yield Figure("Reviews opened", Firing.objects.exclude(spell="").count(), "")

"""One opening decision with all its checks, beside zen-engine on the same conditions."""

import time
from datetime import date
from decimal import Decimal
from random import Random
from statistics import median

from rules.engine.account import Category
from rules.engine.eligibility import OpeningQuestion, judge_opening
from rules.engine.eligibility.dates import age_on, whole_months
from rules.rulebooks import DEFAULT_RULEBOOK, thresholds_on
from tests.benchmarks.bench import Figure, row

DAY = date(2025, 3, 10)
APPLICANTS, ROUNDS = 1000, 21


def seniors(thresholds):
    """Each is over 70, so that every condition is asked. Some fail each one."""
    random = Random(7)
    return [
        OpeningQuestion(
            DAY,
            thresholds,
            Category.NATURAL,
            birth_date=date(random.randint(1935, 1954), random.randint(1, 12), random.randint(1, 28)),
            unsettled_default_on=date(random.randint(2015, 2024), 6, 1) if random.random() < 0.1 else None,
            declaration_signed=random.random() < 0.9,
            market_trades=random.randint(0, 20),
            worked_in_finance=random.random() < 0.3,
            other_expertise=random.random() < 0.3,
            wealth=Decimal(random.randint(20, 60) * 100_000),
            fixed_income_proof=random.random() < 0.9,
        )
        for _ in range(APPLICANTS)
    ]


def peer_graph(t):
    """One expression node, the least that the peer can run. Its trace gives each condition's result."""
    conditions = {
        "no_bar": f"years_since_default == null or years_since_default >= {t.default_bar_years}",
        "young": f"age < {t.senior_age}",
        "declared": "declaration_signed",
        "experienced": f"market_trades >= {t.senior_min_trades} or worked_in_finance or other_expertise",
        "wealthy": f"wealth >= {t.senior_min_wealth}",
        "has_income": "fixed_income_proof",
        "eligible": "$.no_bar and ($.young or ($.declared and $.experienced and $.wealthy and $.has_income))",
    }
    expressions = [{"id": key, "key": key, "value": value} for key, value in conditions.items()]
    return {
        "nodes": [
            {"id": "in", "name": "in", "type": "inputNode"},
            {"id": "q13", "name": "q13", "type": "expressionNode", "content": {"expressions": expressions}},
            {"id": "out", "name": "out", "type": "outputNode"},
        ],
        "edges": [
            {"id": "a", "sourceId": "in", "targetId": "q13"},
            {"id": "b", "sourceId": "q13", "targetId": "out"},
        ],
    }


def peer_facts(q):
    """The peer is spared the date arithmetic."""
    months = whole_months(q.unsettled_default_on, q.day)
    plain = ("declaration_signed", "market_trades", "worked_in_finance", "other_expertise")
    return {
        **{name: getattr(q, name) for name in (*plain, "fixed_income_proof")},
        "age": age_on(q.day, q.birth_date),
        "years_since_default": None if months is None else months // 12,
        "wealth": int(q.wealth),
    }


@row(5)
def eligibility(bench):
    """The median of rounds taken in turn."""
    import zen

    thresholds = thresholds_on(DAY, DEFAULT_RULEBOOK)
    questions = seniors(thresholds)
    facts = [peer_facts(q) for q in questions]
    engine = zen.ZenEngine({"loader": {"type": "static", "content": {"opening": peer_graph(thresholds)}}})
    traced = {"trace": True}

    ours, theirs = [], []
    for _ in range(ROUNDS):
        began = time.perf_counter()
        for question in questions:
            judge_opening(question)
        between = time.perf_counter()
        for each in facts:
            engine.evaluate("opening", each, traced)
        ours.append(between - began)
        theirs.append(time.perf_counter() - between)

    for question, each in zip(questions, facts, strict=True):
        answer = engine.evaluate("opening", each, traced)
        assert answer["trace"]["q13"]["traceData"], "The peer gave no trace."
        assert answer["result"]["eligible"] == (judge_opening(question).outcome == "eligible"), question
    ours, theirs = (median(rounds) / APPLICANTS * 1e6 for rounds in (ours, theirs))
    yield Figure("One opening decision, with all its checks", ours, "µs")
    yield Figure("zen-engine, trace on", theirs, "µs")
    yield Figure("Against zen-engine", ours / theirs, "×", at_most=1)

"""Loads the facts that rules read, and no others, in one statement for any number of accounts."""

import json
from collections.abc import Callable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

from accounts.assessment import Facts
from accounts.book.queries import load_questions
from accounts.models import Agent, Evidence
from rules.engine.calendar import local_date
from rules.engine.eligibility.dates import age_on, whole_months
from rules.engine.house_rules.conditions import Condition
from rules.engine.house_rules.facts import CUSTOM, OF_STATEMENT, Type
from rules.engine.house_rules.moments import facts_of_statement
from rules.engine.house_rules.rule import DOCUMENTS, RuleSet
from rules.engine.market import HOME_CURRENCY
from rules.foundation import prepared
from rules.foundation.arrays import as_array
from rules.market.queries import load_rates

Reads = Mapping[str, Condition]


class Loader(NamedTuple):
    sql: str  # about `account`, `trader` and `asked`, which has `at` and its `day`
    dated: bool = True  # it can be told for a past time too
    finish: Callable[[Any, date], Any] | None = None  # given a value that is not null, and the day


def _recorded(column: str) -> Loader:
    return Loader(column, dated=False)


_HELD = "starts_on <= asked.day AND (ends_on IS NULL OR ends_on > asked.day)"
_PERSONS = "account_id IN (SELECT id FROM accounts_account WHERE trader_id = trader.id)"
_OURS = "account_id = account.id"
_IN_DAYS = "BETWEEN asked.at - {days} * interval '24 hours' AND asked.at"
_FILLS = f"""book_movement AS fill WHERE {_OURS}
    AND NOT EXISTS (SELECT FROM book_movement WHERE reverses_id = fill.id)"""
_CASH = f"""book_ledgerentry AS entry WHERE {_OURS} AND movement_id IS NULL
    AND NOT EXISTS (SELECT FROM book_ledgerentry WHERE reverses_id = entry.id)"""


def _entitled(kind: str, whose: str = _OURS, also: str = "TRUE") -> Loader:
    return Loader(
        f"EXISTS (SELECT FROM accounts_entitlement WHERE {whose} AND kind = '{kind}' AND {_HELD} AND {also})"
    )


def _counted(table: str, time: str, also: str) -> Loader:
    """What was only recorded in shadow mode did not happen to the trader."""
    counts = f"{_OURS} AND NOT shadow AND {time} {_IN_DAYS} AND {also}"
    return Loader(f"(SELECT count(*) FROM {table} AS event WHERE {counts})")


def _moved(kind: str) -> Loader:
    rate = "(asked.rates ->> currency)::numeric"
    return Loader(
        f"""(SELECT CASE WHEN bool_or({rate} IS NULL) THEN NULL
                         ELSE coalesce(sum(abs(amount) * {rate}), 0) END
             FROM {_CASH} AND kind = '{kind}' AND at {_IN_DAYS})"""
    )


LOADERS = {
    "category": Loader("trader.category"),
    "age": Loader(
        "CASE WHEN trader.category = 'natural' THEN trader.birth_date END",
        finish=lambda born, day: age_on(day, born),
    ),
    "wealth": Loader(
        f"""(SELECT proven_wealth FROM accounts_entitlement
             WHERE {_PERSONS} AND kind = 'wealth' AND {_HELD} ORDER BY id + 0 DESC LIMIT 1)"""
    ),
    "assets": _recorded("trader.assets"),
    "occupation": _recorded("nullif(trader.occupation, '')"),
    "experience_years": _recorded("trader.experience_years"),
    "risk_grade": _recorded("nullif(trader.risk_grade, '')"),
    "risk_review_overdue": _recorded("coalesce(trader.risk_review_on < asked.day, FALSE)"),
    "firm_staff": _recorded("trader.firm_staff"),
    "agents": _recorded(
        f"""(SELECT count(*) FROM accounts_agent WHERE trader_id = trader.id AND {_HELD} AND coalesce(
             (SELECT status = 'approved' FROM accounts_application WHERE id = application_id), TRUE))"""
    ),
    "tier": _recorded("coalesce((SELECT name FROM policy_tier WHERE id = account.tier_id), '')"),
    "branch": _recorded("(SELECT code FROM accounts_branch WHERE id = account.branch_id)"),
    "sales_rep": _recorded("nullif(account.sales_rep, '')"),
    "opened_online": Loader("account.opened_online"),
    "has_bank_account": _recorded("account.bank_account <> ''"),
    "months_open": Loader("account.opened_on", finish=whole_months),
    "days_idle": Loader(
        f"""asked.day - greatest(account.opened_on, (greatest(
              (SELECT max(filled_at) FROM {_FILLS} AND kind IN ('trade', 'opening')
               AND filled_at <= asked.at),
              (SELECT max(at) FROM {_CASH} AND kind IN ('deposit', 'withdrawal', 'opening')
               AND at <= asked.at)
            ) AT TIME ZONE 'Asia/Taipei')::date)"""
    ),
    "day_trade_approved": _entitled("day_trade"),
    "span": _entitled("span"),
    "widening": _entitled("widening", also="coalesce(review_due_on >= asked.day, TRUE)"),
    "checklist_signed": _entitled("checklist"),
    "means_test": _entitled("means_test", _PERSONS),
    "liquidations": _counted(
        "liquidation_liquidation",
        "opened_at",
        """reason <> 'day_trade' AND EXISTS (
            SELECT FROM liquidation_liquidationorder WHERE liquidation_id = event.id AND filled_lots <> 0)""",
    ),
    "margin_calls": _counted("calls_margincall", "raised_at", "status <> 'withdrawn'"),
    "high_risk_notices": _counted("notices_notice", "issued_at", "kind = 'high_risk'"),
    "deficits": _counted("deficits_deficit", "demanded_at", "status <> 'withdrawn'"),
    "trades": Loader(
        f"""(SELECT count(DISTINCT CASE order_reference WHEN '' THEN id::text ELSE day || order_reference END)
             FROM {_FILLS} AND kind = 'trade' AND filled_at {_IN_DAYS})"""
    ),
    "deposited": _moved("deposit"),
    "withdrawn": _moved("withdrawal"),
}
_ONE = "(SELECT %(id)s::bigint, %(at)s::timestamptz, %(day)s::date, 1)"
_MANY = "unnest(%(id)s::bigint[], %(at)s::timestamptz[], %(day)s::date[]) WITH ORDINALITY"
_HOME_RATE = {HOME_CURRENCY: Decimal(1)}
_IN_TWD = ("deposited", "withdrawn")
_ALSO = "also"


def load_facts(reads: Reads, account_ids: Sequence[int], at: datetime) -> list[dict[str, Any]]:
    """In the order of the accounts. A fact that is not known is None."""
    uses_rates = any(each.fact in _IN_TWD for each in reads.values())
    rates = {**load_rates(local_date(at)), **_HOME_RATE} if uses_rates else {}
    return _load(_loadable(reads), account_ids, [at] * len(account_ids), rates)


def load_facts_and(also: str, reads: Reads, account_id: int, at: datetime) -> tuple[dict[str, Any], Any]:
    """With the value of the SQL `also`. One statement, unless the account has moved foreign money."""
    (facts,) = _load(wanted := _loadable(reads), [account_id], [at], _HOME_RATE, also)
    value = facts.pop(_ALSO)
    if any(each.fact in _IN_TWD and facts[each.key] is None for each in wanted):
        (facts,) = load_facts(reads, [account_id], at)
    return facts, value


def load_past_facts(
    reads: Reads, account_ids: Sequence[int], times: Sequence[datetime]
) -> list[dict[str, Any]]:
    """What dated records still tell of each account just before its time. The rest is left out."""
    wanted = [each for each in reads.values() if each.fact in LOADERS and LOADERS[each.fact].dated]
    return _load(wanted, account_ids, times, _HOME_RATE)


def load_standing_facts(rules: RuleSet, account_ids: Sequence[int], at: datetime) -> list[dict[str, Any]]:
    """With the statement's figures too. Those are dear, so an account is valued only where they matter."""
    found = load_facts(rules.reads, account_ids, at)
    tests = [rule.when.holds for rule in rules.on_statement]
    open_ones = {
        pk: facts
        for pk, facts in zip(account_ids, found, strict=True)
        if any(t(facts) is None for t in tests)
    }
    figures = OF_STATEMENT & rules.reads.keys()
    for pk, question in load_questions(list(open_ones), at).items() if open_ones else ():
        open_ones[pk].update(facts_of_statement(question, figures))
    return found


def load_application_facts(rules: RuleSet, known: Facts) -> dict[str, Any]:
    application, reads = known.application, rules.reads
    if known.account is None:
        facts = _of_applicant(reads, known)
    else:
        (facts,) = load_standing_facts(rules, [known.account.pk], known.at)
    stated = {"wealth": known.wealth, "indicator": application.indicator}
    facts |= {name: value for name, value in _only(reads, stated).items() if value is not None}
    return facts | {DOCUMENTS: sorted({proof.title for proof in known.proofs(*Evidence.Kind) if proof.title})}


def _of_applicant(reads: Reads, known: Facts) -> dict[str, Any]:
    """There is no account yet. The past is that of the person's other accounts."""
    trader, asked = known.trader, known.application
    agents = Agent.objects.on_record(asked).authorised_on(known.day).filter(trader_id=trader.pk)
    facts = {
        **{name: getattr(trader, name) for name in ("category", "assets", "experience_years", "firm_staff")},
        **{name: getattr(trader, name) or None for name in ("occupation", "risk_grade")},
        "age": known.age,
        "risk_review_overdue": trader.risk_review_on is not None and trader.risk_review_on < known.day,
        "agents": agents.count() if trader.pk and "agents" in reads else 0,
        "tier": asked.tier.name if asked.tier else "",
        "branch": asked.branch.code if asked.branch else None,
        "sales_rep": asked.sales_rep or None,
        "opened_online": asked.opened_online,
        "has_bank_account": bool(asked.bank_account),
    }
    from_book = {key: each for key, each in reads.items() if each.days is not None or key == "wealth"}
    others = load_facts(from_book, known.account_ids, known.at)
    for key, each in reads.items():
        values = [other[key] for other in others] if key in from_book else []
        if each.days is not None:
            facts[key] = None if None in values else sum(values)
        elif key.startswith(CUSTOM):
            facts[key] = _custom_value(each, trader.custom.get(key.removeprefix(CUSTOM)))
        elif values:
            facts[key] = values[0]
    return _only(reads, facts)


def _only(reads: Reads, facts: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in facts.items() if key in reads}


def _loadable(reads: Reads) -> list[Condition]:
    return [each for each in reads.values() if each.fact in LOADERS or each.fact.startswith(CUSTOM)]


def _load(
    wanted: Sequence[Condition],
    ids: Sequence[int],
    times: Sequence[datetime],
    rates: Mapping[str, Decimal],
    also: str = "",
) -> list[dict[str, Any]]:
    if not (wanted or also) or not ids:
        return [{} for _pk in ids]
    keys, is_one, days = [each.key for each in wanted], len(ids) == 1, list(map(local_date, times))
    columns = {"id": ids, "at": times, "day": days}
    params: dict[str, Any] = {name: each[0] if is_one else as_array(each) for name, each in columns.items()}
    params["rates"] = json.dumps(rates, default=str)
    params |= {f"key{n}": key.removeprefix(CUSTOM) for n, key in enumerate(keys) if key.startswith(CUSTOM)}
    statement = _statement(tuple((each.fact, each.days) for each in wanted), is_one, also)
    keys += [_ALSO] if also else []
    found = [dict(zip(keys, row, strict=True)) for row in prepared.run(statement, params, keep_plan=is_one)]
    for each in wanted:
        if each.fact not in LOADERS:
            for facts in found:
                facts[each.fact] = _custom_value(each, facts[each.fact])
        elif finish := LOADERS[each.fact].finish:
            for facts, day in zip(found, days, strict=True):
                facts[each.fact] = facts[each.fact] and finish(facts[each.fact], day)
    return found


@lru_cache(maxsize=64)
def _statement(wanted: tuple[tuple[str, int | None], ...], is_one: bool, also: str) -> str:
    columns = [
        LOADERS[name].sql.format(days=days) if name in LOADERS else f"trader.custom ->> %(key{n})s::text"
        for n, (name, days) in enumerate(wanted)
    ]
    columns += [f"({also})"] if also else []
    return f"""
        SELECT {", ".join(columns)}
        FROM (SELECT *, %(rates)s::jsonb AS rates
              FROM {_ONE if is_one else _MANY} AS given (id, at, day, place)) AS asked
        JOIN accounts_account AS account ON account.id = asked.id
        JOIN accounts_trader AS trader ON trader.id = account.trader_id ORDER BY place"""


def _custom_value(condition: Condition, stored: Any) -> Any:
    """One that is no longer of the type that the rule compares is not known."""
    if stored is None or stored == "":
        return None
    text = str(stored).lower() if isinstance(stored, bool) else str(stored)
    if condition.type == Type.FLAG:
        return {"true": True, "false": False}.get(text)
    try:
        value = condition.read(text)
    except (ArithmeticError, ValueError):
        return None
    return None if isinstance(value, Decimal) and not value.is_finite() else value

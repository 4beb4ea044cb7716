"""Closes one batch of accounts."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time
from functools import cached_property
from operator import attrgetter
from typing import Any

from django.db import transaction

from accounts.book.queries import load_close_questions, load_questions
from accounts.standing import lock_accounts
from compliance.calls.services import Closed, put_calls_right, unfounded_closes, withdraw_unfounded
from compliance.closing.decisions import CLOSE
from compliance.closing.models import AccountClose
from compliance.closing.services.additional_margin import charges_of, hold_and_tell
from compliance.deficits.services import demand_deficits
from rules.alerts.troubles import Troubles
from rules.decisions.services import Draft, record_all
from rules.engine.account import AccountQuestion
from rules.engine.calendar import moment
from rules.engine.close import assess_close
from rules.engine.contracts import product_of
from rules.engine.limits import family_code
from rules.engine.text import N_
from rules.engine.verdicts import Verdict
from rules.foundation import prepared
from rules.foundation.actors import Actor
from rules.foundation.arrays import as_array
from rules.foundation.bulk import insert_all, update_all
from rules.foundation.clockwork import by_now
from rules.market.queries import load_products

_FIGURES = ("equity", "initial_margin", "maintenance_margin", "additional_margin", "risk_indicator")
_figures_of = attrgetter(*_FIGURES)
# Account by account: the index of days, on which today looks empty, would be read whole for each batch.
_SINCE = f"""id = ANY(ARRAY(SELECT found.id FROM unnest(%s::bigint[]) AS wanted, LATERAL (
    SELECT id FROM {AccountClose._meta.db_table} WHERE account_id = wanted AND day >= %s
    ORDER BY account_id, day OFFSET 0) AS found))"""


@dataclass
class Run:
    """One run of a day's close, and what it finds that it cannot do."""

    day: date
    revision: int
    settled: frozenset[str]  # contracts
    actor: Actor
    waiting: int = 0
    unsettled: Counter[str] = field(default_factory=Counter)  # accounts, by the product that they wait for
    unlimited: set[str] = field(default_factory=set)  # products with no known position limit
    limited: set[str] = field(default_factory=set)
    counting: AbstractContextManager[Any] = field(default_factory=nullcontext)  # a lock, if threads share it
    is_correction: bool = False  # a late or reversed entry has asked for it

    def add(self, other: "Run") -> None:
        """What another part of the same run has found."""
        self.waiting += other.waiting
        self.unsettled += other.unsettled
        self.unlimited |= other.unlimited
        self.limited |= other.limited

    @cached_property
    def settled_products(self) -> frozenset[str]:
        return frozenset(map(product_of, self.settled))

    @cached_property
    def settled_families(self) -> frozenset[str]:
        return frozenset(map(family_code, load_products(self.day, self.settled_products).values()))


@transaction.atomic
def close_accounts(run: Run, account_ids: Sequence[int], at: datetime) -> None:
    prepared.plan_by_index()
    lock_accounts(account_ids)
    at = by_now(at)
    rows = prepared.select(AccountClose, _SINCE, [as_array(account_ids), run.day], keep_plan=False)
    earlier = {row.account_id: row for row in rows if row.day == run.day}
    overtaken = {row.account_id for row in rows if row.day != run.day}
    by_cash_time = defaultdict(list)
    for account_id in account_ids:
        row = earlier.get(account_id)
        if row is None or row.revision < run.revision:
            by_cash_time[at if row is None else row.cash_until].append(account_id)
    troubles = Troubles(
        f"close:{run.day}", N_("The day's close cannot be run for this account: %(cause)s"), at
    )
    for cash_until, group in by_cash_time.items():
        questions = _questions(group, run.day, cash_until)
        verdicts = _assess(run, questions, troubles)
        closes = _record(run, questions, verdicts, earlier, overtaken, cash_until, at)
        put_calls_right(run.day, closes, cash_until, actor=run.actor, at=at)
        latest = [pk for pk in group if pk not in overtaken]
        if lapsed := [pk for pk in latest if pk in earlier and pk not in verdicts]:
            withdraw_unfounded(run.day, lapsed, actor=run.actor, at=at)
        charges = {pk: charges_of(questions[pk], verdicts.get(pk), run.settled) for pk in latest}
        hold_and_tell(run.day, charges, run.settled_families, actor=run.actor, at=at)
        if in_debit := [each for each in closes if _is_in_debit(each) and each.is_latest]:
            live = load_questions([each.account_id for each in in_debit], at)
            demand_deficits(live, at, is_correction=any(each.is_correction for each in in_debit))
    troubles.save(account_ids)


def _questions(account_ids: Sequence[int], day: date, cash_until: datetime) -> dict[int, AccountQuestion]:
    """However late the close runs, it is asked about its own day, from which the deadline follows."""
    questions = load_close_questions(account_ids, day, cash_until, locked=True)
    if cash_until <= (day_end := moment(day, time.max)):
        return questions
    return {account_id: replace(q, at=day_end) for account_id, q in questions.items()}


def _assess(run: Run, questions: Mapping[int, AccountQuestion], troubles: Troubles) -> dict[int, Verdict]:
    verdicts, unsettled = {}, Counter[str]()
    for account_id, q in questions.items():
        held = {product_of(position.contract) for position in q.account.positions}
        if awaited := held - run.settled_products:
            unsettled.update(awaited)
            continue
        with troubles.guard(account_id):
            verdicts[account_id] = verdict = assess_close(q)
            run.unlimited.update(verdict.figures["unknown_limits"])
            run.limited.update(verdict.figures["additional_margin_by_product"])
    with run.counting:
        run.waiting += len(questions) - len(verdicts)
        run.unsettled.update(unsettled)
    return verdicts


def _record(
    run: Run,
    questions: Mapping[int, AccountQuestion],
    verdicts: Mapping[int, Verdict],
    earlier: Mapping[int, AccountClose],
    overtaken: set[int],
    cash_until: datetime,
    at: datetime,
) -> list[Closed]:
    """A correction that leaves an account's figures as they were adds nothing to its log."""
    rows, changed = [], []
    unfounded = unfounded_closes(run.day, list(verdicts)) if earlier else set()
    for account_id, verdict in verdicts.items():
        row = earlier.get(account_id) or AccountClose(
            account_id=account_id, day=run.day, cash_until=cash_until
        )
        figures = {name: verdict.figures[name] for name in _FIGURES}
        if row.pk is None or row.decision_id in unfounded or _figures_of(row) != tuple(figures.values()):
            changed.append(row)
        vars(row).update(figures, revision=run.revision)
        rows.append(row)
    drafts = [
        Draft(CLOSE, verdicts[row.account_id], questions[row.account_id], row.account_id) for row in changed
    ]
    closes = []
    for row, draft, decision in zip(changed, drafts, record_all(drafts, actor=run.actor, at=at), strict=True):
        row.decision_id = decision.pk
        # An account with no positions owes a deficit, not margin.
        is_called = draft.verdict.outcome == "margin_call" and bool(draft.question.account.positions)
        is_latest = row.account_id not in overtaken
        is_correction = run.is_correction or run.revision > 1 or row.account_id in earlier
        closes.append(Closed(row.account_id, draft.verdict, decision, is_called, is_latest, is_correction))
    update_all([row for row in rows if row.pk is not None], ("revision", "decision", *_FIGURES))
    insert_all([row for row in rows if row.pk is None])
    return closes


def _is_in_debit(closed: Closed) -> bool:
    return closed.verdict.outcome == "margin_call" and not closed.is_called

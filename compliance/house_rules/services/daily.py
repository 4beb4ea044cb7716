"""The daily rules, on every open account. Each acts once for each spell in which its condition holds."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from typing import Any

from django.db import transaction
from django.db.models import Q

from accounts.book.questions import DEALERS
from accounts.models import Account, Entitlement
from accounts.restrictions.models import Restriction
from accounts.restrictions.services import notice_facts, put_in_force, replace_restrictions
from accounts.services.entitlements import withdraw
from accounts.standing import lock_accounts, mark_changed
from compliance.house_rules.decisions import DAILY, REVIEW
from compliance.house_rules.loading import load_standing_facts
from compliance.house_rules.models import DailyRun, Firing, NotJudged, Review, RuleVersion
from compliance.house_rules.queries import versions_in_force
from compliance.notices.services import NoticeDraft, NoticeKind, issue_notices
from rules.decisions.models import Decision
from rules.decisions.services import Draft, record_act, record_all, subject_of
from rules.engine.calendar import local_date, moment
from rules.engine.errors import Refusal
from rules.engine.house_rules import rule as engine
from rules.engine.house_rules.conditions import deciding
from rules.engine.house_rules.verdicts import DailyQuestion, judge_daily
from rules.engine.text import N_
from rules.foundation.actors import SYSTEM, Actor
from rules.foundation.bulk import chunks, insert_all
from rules.foundation.clockwork import by_now
from rules.foundation.mode import is_shadow
from rules.foundation.overlapping import overlap
from rules.foundation.proposals import require_reason
from rules.market.queries import load_calendar

RUNS_AT = time(7, 30)
_READ, _LOCKED = 4000, 200  # accounts at a time. Few are locked, so that the monitor never waits long
_GIVEN_UP_AFTER = timedelta(minutes=10)  # of silence from the worker that has the run
_OPEN_SPELLS = Firing.objects.filter(ended_at=None).exclude(spell="")


def next_run(after: datetime) -> datetime | None:
    calendar = load_calendar()
    day = calendar.on_or_after(local_date(after))
    day = day if moment(day, RUNS_AT) > after else calendar.after(day)
    return moment(day, RUNS_AT) if _daily_versions(day) else None


def run_daily_rules(at: datetime) -> bool:
    """Whether it ran. A late run still happens that day, with the rules that had been approved by 07:30."""
    day = local_date(at)
    due, versions = moment(day, RUNS_AT), _daily_versions(day)
    if at < due or not (versions or _OPEN_SPELLS.exists()) or not load_calendar().is_business_day(day):
        return False
    DailyRun.objects.bulk_create([DailyRun(day=day)], ignore_conflicts=True)
    run = DailyRun.objects.filter(day=day, finished_at=None)
    if not run.filter(Q(claimed_at=None) | Q(claimed_at__lt=at - _GIVEN_UP_AFTER)).update(claimed_at=at):
        return False
    try:
        shadow = is_shadow()
        _OPEN_SPELLS.exclude(spell__in=[_spell(each, shadow) for each in versions]).update(ended_at=at)
        NotJudged.objects.exclude(version__in=versions).delete()
        judging = [_Judging(each, shadow) for each in versions if each.decided_at and each.decided_at <= due]
        accounts = Account.objects.filter(opened_on__lte=day).exclude(closed_on__lte=day).order_by("pk")
        ids = list(accounts.values_list("pk", flat=True)) if judging else []
        rules = engine.RuleSet(tuple(each.rule for each in judging))

        def judge(batch: list[int]) -> None:
            now = by_now(at)
            found = list(zip(batch, load_standing_facts(rules, batch, now), strict=True))
            for each in judging:
                each.judge(found, now)
            run.update(claimed_at=by_now(at))

        overlap(judge, list(chunks(ids, _READ)))
        for each in judging:
            each.finish(by_now(at))
        run.update(finished_at=by_now(at), accounts=len(ids))
    finally:
        DailyRun.objects.filter(day=day).update(claimed_at=None)
    return True


@transaction.atomic
def close_review(review: Review, finding: str, *, actor: Actor, at: datetime) -> Review:
    actor.require("house_rules.close_review")
    require_reason(finding)
    lock_accounts([review.account_id])
    review.refresh_from_db()
    if review.closed_at is not None:
        raise Refusal("already_closed", N_("This review has been closed already."))
    review.closed_at, review.closed_by, review.finding = at, actor.user, finding
    review.save()
    about = {"account_id": review.account_id, "subject": subject_of(review)}
    record_act(REVIEW, "closed", {"rule_name": review.version.says.name}, actor=actor, at=at, **about)
    return review


def _daily_versions(day: date) -> list[RuleVersion]:
    return [version for version in versions_in_force(day) if version.says.on == "daily"]


def _spell(version: RuleVersion, shadow: bool) -> str:
    """A new version with the same action carries the spell on, and so does not act again."""
    rule = version.says
    return f"{version.rule_id}:{'trial' if rule.on_trial or shadow else 'active'}:{rule.then}:{rule.target}"


class _Judging:
    """One rule, through one run. In shadow mode every rule is on trial, and so acts once the firm is live."""

    def __init__(self, version: RuleVersion, shadow: bool) -> None:
        self.version, self.rule = version, replace(version.says, on_trial=version.says.on_trial or shadow)
        self.alone, self.spell = engine.RuleSet((self.rule,)), _spell(version, shadow)
        self.spells = _OPEN_SPELLS.filter(spell=self.spell)
        self.unjudged = NotJudged.objects.filter(version=version)
        self.in_spell = set(self.spells.values_list("account_id", flat=True))
        self.was_unjudged = set(self.unjudged.values_list("account_id", flat=True))
        self.ending = set(self.in_spell)  # until each is seen to go on
        self.judged_again = set(self.was_unjudged)

    def judge(self, found: Sequence[tuple[int, Mapping[str, Any]]], at: datetime) -> None:
        holds, begun, unjudged = self.rule.when.holds, {}, []
        for pk, facts in found:
            if (result := holds(facts)) is False:
                continue
            self.ending.discard(pk)
            if not self.rule.has_effect(facts):
                continue
            if result is None:
                self.judged_again.discard(pk)
                if pk not in self.was_unjudged:
                    missing = sorted({each.key for each, _negated in deciding(self.rule.when, facts)})
                    about = {"version_id": self.version.pk, "account_id": pk}
                    unjudged.append(NotJudged(**about, since=local_date(at), missing=missing))
            elif pk not in self.in_spell:
                begun[pk] = {key: facts.get(key) for key in self.alone.reads}
        insert_all(unjudged)
        for batch in chunks(begun, _LOCKED):
            self._act({pk: begun[pk] for pk in batch}, at)

    def finish(self, at: datetime) -> None:
        self.spells.filter(account_id__any=self.ending).update(ended_at=at)
        self.unjudged.filter(account_id__any=self.judged_again).delete()

    @transaction.atomic
    def _act(self, begun: dict[int, Mapping[str, Any]], at: datetime) -> None:
        lock_accounts(begun)
        for pk in self.spells.filter(account_id__any=begun).values_list("account_id", flat=True):
            del begun[pk]  # by a worker that was taken for dead
        questions = {pk: DailyQuestion(house_rules=self.alone, facts=facts) for pk, facts in begun.items()}
        drafts = [Draft(DAILY, judge_daily(q), q, pk) for pk, q in questions.items()]
        decisions = dict(zip(begun, record_all(drafts, actor=SYSTEM, at=at), strict=True))
        same = {
            "version_id": self.version.pk,
            "at": at,
            "on_trial": self.rule.on_trial,
            "spell": self.spell,
        }
        insert_all([Firing(account_id=pk, decision_id=each.pk, **same) for pk, each in decisions.items()])
        if decisions and not self.rule.on_trial:
            _ACTIONS[self.rule.then](self.version, decisions, at)


def _open_reviews(version: RuleVersion, decisions: Mapping[int, Decision], at: datetime) -> None:
    due_on = load_calendar().after(local_date(at), version.says.due_days or engine.REVIEW_DAYS)
    same = {"version_id": version.pk, "opened_at": at, "due_on": due_on}
    insert_all([Review(account_id=pk, decision_id=each.pk, **same) for pk, each in decisions.items()])


def _restrict(version: RuleVersion, decisions: Mapping[int, Decision], at: datetime) -> None:
    rule, same = version.says, {"kind": version.says.target, "source": subject_of(version.rule)}
    if earlier := list(Restriction.objects.unended(at).filter(account_id__any=decisions, **same)):
        replace_restrictions(earlier, actor=SYSTEM, at=at)
    new = [
        Restriction(
            account_id=pk, trader_id=trader_id, reason=rule.citation, message=rule.message, since=at, **same
        )
        for pk, trader_id in Account.objects.filter(pk__any=decisions)
        .order_by("pk")
        .values_list("pk", "trader_id")
    ]
    drafts = [
        NoticeDraft(
            decision.account_id or 0, NoticeKind.RESTRICTED, subject_of(each), notice_facts(each), decision
        )
        for each, decision in put_in_force(new, actor=SYSTEM, at=at)
    ]
    issue_notices(drafts, at)


def _withdraw(version: RuleVersion, decisions: Mapping[int, Decision], at: datetime) -> None:
    rule = version.says
    held = Entitlement.objects.held_on(local_date(at)).filter(account_id__any=decisions, kind=rule.target)
    for entitlement in held.order_by("pk"):
        withdraw(entitlement, rule.citation, SYSTEM, at, rule.message)
    pooled = Account.objects.filter(DEALERS, trader__accounts__pk__any=decisions).values_list("pk", flat=True)
    mark_changed([*decisions, *pooled], at)


_ACTIONS = {engine.REVIEW: _open_reviews, engine.RESTRICT: _restrict, engine.WITHDRAW_ENTITLEMENT: _withdraw}

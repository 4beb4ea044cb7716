"""The first answers of the account page: how safe an account is, and what is open against it."""

from collections.abc import Iterator
from datetime import datetime
from math import ceil
from typing import Any

from django.db.models import Q
from django.template.loader import render_to_string
from django.utils.html import format_html
from django.utils.translation import gettext as _

from accounts.models import Account, Default
from accounts.restrictions.models import Restriction
from compliance.calls.models import MarginCall
from compliance.deficits.models import Deficit
from compliance.liquidation.models import Liquidation
from compliance.notices.models import UNSENT, Notice
from compliance.statements.pages.what_if import triggers_table
from rules.alerts.models import Alert
from rules.engine.account import AccountQuestion
from rules.engine.errors import Refusal
from rules.engine.risk import RiskOutcome, judge_risk, liquidation_ratio
from rules.engine.shocks import in_regular_session
from rules.engine.statement import Statement, compute_statement
from rules.engine.triggers import find_triggers
from rules.foundation.display import amount, badge, countdown, figure, label, labelled, link, percent, url_of
from rules.foundation.pages import Button, Section, facts, paragraph, table
from rules.foundation.wording import explain

# The search for each underlying's prices asks the engine some fifty times.
_MOST_SEARCHED = 12


def safety(q: AccountQuestion) -> tuple[dict[str, Any], list[Section]]:
    """The figures, the answer, and then the prices at which a notice and a liquidation would come."""
    statement = compute_statement(q)
    verdict = judge_risk(q, statement)
    now, ratio = dict(verdict.figures), liquidation_ratio(q)
    pairs = []
    if statement.holdings:
        pairs += [
            (_("Room before a notice"), _room(now["equity"] - now["maintenance_margin"])),
            (_("Room before liquidation"), _room_to_ratio(statement, ratio)),
            (label("risk_indicator"), figure(percent(now["risk_indicator"]))),
            (label("liquidation_ratio"), figure(percent(ratio))),
        ]
    pairs += [(label(name), now[name]) for name in ("equity", "maintenance_margin", "initial_margin")]
    pairs.append((label("available_margin"), now["available_margin"]))
    word, tone, why = _answer(verdict.outcome, now, statement, ratio)
    if q.account.restricted:
        why = f"{why} {_('It may open no position until equity is back at initial margin.')}"
    context = {"answer": badge(word, tone), "why": why, "figures": facts("", pairs).body}
    answer = Section(_("Is it safe?"), render_to_string("desk/safety.html", context))
    return now, [answer, *([] if verdict.outcome == RiskOutcome.LIQUIDATE else _distances(q, statement))]


def _room(room: Any) -> str:
    if room >= 0:
        return figure(amount(int(room)))
    return badge(_("Short by %(amount)s") % {"amount": amount(ceil(-room))}, "bad")


def _room_to_ratio(statement: Statement, ratio: Any) -> str | None:
    """What may be lost, with margin as it is, before the risk indicator is below the ratio."""
    fraction = statement.risk_fraction
    return None if fraction is None or fraction[1] <= 1 else _room(fraction[0] - ratio * fraction[1])


def _answer(outcome: str, now: dict[str, Any], statement: Statement, ratio: Any) -> tuple[str, str, str]:
    figures = {
        "equity": amount(now["equity"]),
        "maintenance": amount(now["maintenance_margin"]),
        "indicator": percent(now["risk_indicator"]),
        "ratio": percent(ratio),
    }
    if not statement.holdings:
        if now["equity"] < 0:
            return _("In deficit"), "bad", _("It holds no position, and its equity is %(equity)s.") % figures
        return _("Safe"), "good", _("It holds no position.")
    if outcome == RiskOutcome.REFER:
        return _("An officer must look"), "warn", _("Its risk indicator has no meaning for these positions.")
    below = _("Its risk indicator, %(indicator)s, is below the agreed %(ratio)s.") % figures
    short = _("Its equity, %(equity)s, is below the maintenance margin of %(maintenance)s.") % figures
    if outcome == RiskOutcome.LIQUIDATE:
        return _("Due for liquidation"), "bad", below
    if outcome == RiskOutcome.HIGH_RISK:
        return _("High risk"), "warn", short
    is_short = now["equity"] < now["maintenance_margin"]
    if is_short or statement.is_below(ratio):
        spared = _("Nothing is due in this session: its markets are closed, or the night's rules spare it.")
        return _("Not safe"), "warn", f"{short if is_short else below} {spared}"
    covered = _("Its equity, %(equity)s, covers the maintenance margin of %(maintenance)s.") % figures
    return _("Safe"), "good", covered


def _distances(q: AccountQuestion, statement: Statement) -> list[Section]:
    """As in a regular session, so that a closed market does not make an account look out of reach."""
    if not statement.holdings:
        return []
    title, more = (
        _("The prices that would bring them, in a regular session"),
        [Button(_("What if"), "?tab=what_if")],
    )
    if len(statement.holdings) > _MOST_SEARCHED:
        return [
            paragraph(
                title, _("With this many contracts, they are worked out under “What if”."), buttons=more
            )
        ]
    try:
        return [Section(title, triggers_table(find_triggers(in_regular_session(q))).body, more)]
    except Refusal as refusal:
        return [paragraph(title, explain(refusal), buttons=more)]


def open_matters(user: Any, account: Account, at: datetime) -> Section:
    headers = [_("matter"), _("status"), _("Why"), _("deadline")]
    rows = list(_matters(user, account, at))
    return table(_("Open matters"), headers, rows, empty=_("Nothing is open against this account."))


def _matters(user: Any, account: Account, at: datetime) -> Iterator[tuple[Any, ...]]:
    def of(model: Any) -> Any:
        may_see = user.has_perm(f"{model._meta.app_label}.view_{model._meta.model_name}")
        return model.objects.order_by("pk") if may_see else model.objects.none()

    why: str
    for each in of(Liquidation).filter(account=account, closed_at=None):
        why = format_html("{} {}", each.get_reason_display(), labelled(risk_indicator=each.risk_indicator))
        yield each, each.get_status_display(), why, None
    being_enforced = Q(liquidation__isnull=False, liquidation__closed_at=None)
    for each in of(MarginCall).filter(Q(closed_at=None) | being_enforced, account=account):
        why = _("Below maintenance margin at the close of %(day)s: %(amount)s called, %(paid)s paid.")
        yield each, each.get_status_display(), why % _owed(each, day=each.day), countdown(each.deadline)
    for each in of(Deficit).filter(account=account, closed_at=None):
        why = _("Its equity fell below zero: %(amount)s demanded, %(paid)s paid.")
        yield each, each.get_status_display(), why % _owed(each), countdown(each.deadline)
    for each in of(Default).filter(trader_id=account.trader_id, settled_on=None):
        why = _("Reported on %(day)s, and not settled.") % {"day": each.reported_on}
        yield link(url_of(each), each._meta.verbose_name), _("In force"), why, None
    for each in of(Restriction).on(account).unended(at):
        state = _("In force") if each.since <= at else _("Still to begin")
        yield link(url_of(each), each.get_kind_display()), state, each.reason, each.until
    for each in of(Notice).filter(UNSENT, account=account).defer("body"):
        yield each, _("Not told"), each.subject, countdown(each.due_at)
    for each in of(Alert).filter(account_id=account.pk, cleared_at=None):
        yield (
            link(url_of(each), _("alert")),
            _("Acknowledged") if each.acknowledged_at else _("New"),
            str(each),
            None,
        )


def _owed(demand: Any, **more: Any) -> dict[str, Any]:
    return {"amount": amount(demand.amount), "paid": amount(demand.paid), **more}

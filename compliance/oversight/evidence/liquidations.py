"""Answers the question of every dispute: why was I liquidated at that second, and was I told first?"""

from datetime import datetime
from decimal import Decimal
from typing import Any

from django.utils.html import format_html
from django.utils.translation import gettext as _

from accounts.book.models import Movement
from compliance.calls.decisions import CALL
from compliance.liquidation.models import Gateway, Liquidation
from compliance.notices.models import Attempt, Notice, Telling
from compliance.oversight.evidence.dossier import Dossier
from compliance.oversight.evidence.sections import figures_section, positions_section, records_table
from rules.decisions.display import checks_section, timeline_of
from rules.decisions.hashing import hash_of
from rules.decisions.models import Decision
from rules.decisions.replay import question_of, replay
from rules.decisions.services import subject_of
from rules.engine.account import AccountQuestion
from rules.engine.calendar import TAIPEI
from rules.engine.liquidation import Reason
from rules.engine.risk import liquidation_ratio
from rules.foundation.display import amount, as_text, badge, percent
from rules.foundation.pages import Section, facts, paragraph, table
from rules.market.history import recent_ticks

LAST_PRICES = 5
ORDER_COLUMNS = ("reference", "contract", "lots", "status", "gateway", "sent_at", "filled_lots", "end_reason")


def precisely(moment: Any) -> str:
    return f"{moment.astimezone(TAIPEI):%Y-%m-%d %H:%M:%S.%f}"[:-3] if moment else as_text(None)


def why(dossier: Dossier, liquidation: Liquidation) -> str:
    cause = liquidation.cause
    known: dict[str, Any] = {"time": as_text(cause.at)}
    for key in ("equity", "initial_margin", "maintenance_margin", "paid", "amount"):
        known[key] = amount(None if cause.figures.get(key) is None else Decimal(cause.figures[key]))
    if liquidation.reason == Reason.RISK_INDICATOR and (q := _question(cause)):
        known["indicator"] = percent(Decimal(cause.figures["risk_indicator"]))
        known["ratio"] = percent(liquidation_ratio(q))
        text = _(
            "At %(time)s the risk indicator was %(indicator)s, below the agreed %(ratio)s. Equity was "
            "%(equity)s, against a maintenance margin of %(maintenance_margin)s."
        )
    elif call := next((call for call in dossier.calls if subject_of(call) == cause.subject), None):
        known |= {"day": call.day, "deadline": as_text(_deadline_then(cause))}
        text = _(
            "The margin call of %(day)s asked for %(amount)s by %(deadline)s. By then %(paid)s had been "
            "paid, and equity of %(equity)s was below the initial margin of %(initial_margin)s."
        )
    elif liquidation.reason == Reason.DAY_TRADE:
        text = _("At %(time)s day trades were still open, and the time for closing them had come.")
    else:
        return liquidation.get_reason_display()
    return " ".join([text % known, *_since_corrected(liquidation)])


def _deadline_then(cause: Decision) -> datetime | None:
    """A correction may since have given the call another."""
    terms = Decision.objects.filter(subject=cause.subject, kind=CALL.name, pk__lt=cause.pk)
    last = terms.order_by("pk").last()
    return None if last is None else datetime.fromisoformat(last.figures["deadline"])


def _since_corrected(liquidation: Liquidation) -> list[str]:
    """What was right at that moment may not be so on the facts as they now stand."""
    cause = liquidation.cause
    later = Decision.objects.filter(subject=cause.subject, kind=CALL.name, pk__gt=cause.pk)
    if liquidation.reason != Reason.MARGIN_CALL or not (first := later.order_by("pk").first()):
        return []
    return [_("The call was put right afterwards, at %(time)s.") % {"time": as_text(first.at)}]


def told_first(dossier: Dossier, liquidation: Liquidation) -> str:
    """From the times on record, not from the rule that should have ordered them."""
    sent = [o.sent_at for o in dossier.liquidation_orders if o.liquidation_id == liquidation.pk and o.sent_at]
    notice, first_order = _notice_of(dossier, liquidation), min(sent, default=None)
    if liquidation.shadow:
        text = _("This is what would have been done in shadow mode. Nobody was told, and nothing was closed.")
        return _line(_("No order was sent"), "neutral", text)
    if first_order is None:
        return _line(_("No order was sent"), "neutral", _("Nothing was closed under this liquidation."))
    orders = [o for o in dossier.liquidation_orders if o.liquidation_id == liquidation.pk and o.sent_at]
    order = (
        _("The first order went to the simulator at %(time)s: nothing was really traded.")
        if all(each.gateway == Gateway.SIMULATOR for each in orders)
        else _("The first order was sent at %(time)s.")
    ) % {"time": precisely(first_order)}
    if notice is None or notice.sent_at is None:
        return _line(_("Not told first"), "bad", _("No notice is on record as given."), order)
    attempts = sorted(notice.attempts.all(), key=lambda attempt: attempt.at)
    in_time = [attempt for attempt in attempts if attempt.telling and attempt.at <= first_order]
    reached = [attempt for attempt in in_time if attempt.telling is Telling.TOLD]
    first = next(iter([*reached, *in_time, *(each for each in attempts if each.telling)]), None)
    given = _what_came_of(notice, first) if first else _("No notice is on record as given.")
    if not in_time:
        return _line(_("Not told first"), "bad", order, given)
    if not reached:
        is_counted = any(attempt.telling is Telling.COUNTED for attempt in in_time)
        return _line(str((Telling.COUNTED if is_counted else Telling.SIMULATED).label), "warn", given, order)
    if not any(attempt.channel in notice.channels for attempt in reached):
        return _line(_("Told first, but not by an agreed channel"), "warn", given, order)
    return _line(_("Told first"), "good", given, order)


def _what_came_of(notice: Notice, attempt: Attempt) -> str:
    if attempt.telling is Telling.TOLD:
        text = _("%(notice)s was given by %(channel)s at %(time)s.")
    elif attempt.telling is Telling.COUNTED:
        text = _("%(notice)s was counted as given at %(time)s, after an attempt by %(channel)s that failed.")
    else:
        text = _("%(notice)s by %(channel)s was simulated at %(time)s.")
    return text % {"notice": notice, "channel": attempt.get_channel_display(), "time": precisely(attempt.at)}


def _notice_of(dossier: Dossier, liquidation: Liquidation) -> Notice | None:
    if liquidation.notice_id or liquidation.reason != Reason.DAY_TRADE:
        return next((notice for notice in dossier.notices if notice.pk == liquidation.notice_id), None)
    # The close of a day trade waits for no notice, so none is attached to it.
    earlier = dossier.account.notices.filter(
        kind__startswith="day_trade", issued_at__lte=liquidation.opened_at
    )
    notice = earlier.order_by("pk").last()
    same_watch = notice and notice.decision and notice.decision.subject == liquidation.cause.subject
    return notice if same_watch else None


def _line(verdict: str, tone: str, *sentences: str) -> str:
    return format_html("{}\n{}", badge(verdict, tone), "\n".join(sentences))


def _question(cause: Decision) -> AccountQuestion | None:
    """None for an act, or for a decision that is no longer what was written."""
    if cause.declared.question is None or not cause.inputs or hash_of(cause) != cause.hash:
        return None
    question = question_of(cause)
    return question if isinstance(question, AccountQuestion) else None


def _replayed(cause: Decision) -> str:
    if hash_of(cause) != cause.hash:
        return badge(_("The record has been changed"), "bad")
    if (again := replay(cause)) is None:
        return _("It records an act, so there is nothing to recalculate.")
    if again.corrections:
        return badge(_("Made under a rule since corrected"), "warn")
    return badge(_("A different result"), "bad") if again.differences else badge(_("The same result"), "good")


def _last_prices(q: AccountQuestion) -> Section:
    rows = []
    for contract in sorted({position.contract for position in q.account.positions}):
        ticks = recent_ticks(contract, q.at, LAST_PRICES)
        rows += [(contract, precisely(t.at), t.price, t.get_source_display()) for t in ticks]
    return table(_("The last prices before it"), [_("contract"), _("Time"), _("price"), _("kind")], rows)


def answers(dossier: Dossier, liquidation: Liquidation) -> list[Section]:
    return [
        paragraph(
            _("%(liquidation)s: why at that moment?") % {"liquidation": liquidation},
            why(dossier, liquidation),
        ),
        paragraph(_("Was the trader told first?"), told_first(dossier, liquidation)),
    ]


def particulars(dossier: Dossier, liquidation: Liquidation) -> list[Section]:
    cause = liquidation.cause
    about = [
        (_("reason"), liquidation.get_reason_display()),
        (_("status"), liquidation.get_status_display()),
        (_("Decided at"), precisely(cause.at)),
        (_("cause"), cause),
        (_("rulebook"), cause.rulebook),
        (_("Recalculated from what it stored"), _replayed(cause)),
    ]
    sections = [facts("", about)]
    if cause.checks:
        sections.append(checks_section(cause.checks))
    if q := _question(cause):
        sections.append(figures_section(_("The statement at that moment"), cause.figures))
        sections += [positions_section(_("Positions and prices"), q), _last_prices(q)]
    orders = [order for order in dossier.liquidation_orders if order.liquidation_id == liquidation.pk]
    references = {order.reference for order in orders}
    undone = set(
        Movement.objects.filter(account=dossier.account).values_list("reverses", flat=True).distinct()
    )
    fills = [
        each for each in dossier.movements if each.order_reference in references and each.pk not in undone
    ]
    return [
        *sections,
        records_table(_("Liquidation orders"), orders, ORDER_COLUMNS),
        records_table(
            _("Fills"), fills, ("filled_at", "order_reference", "contract", "lots", "price", "fee", "tax")
        ),
        timeline_of(liquidation),
    ]

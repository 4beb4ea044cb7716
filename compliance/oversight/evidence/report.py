"""The evidence pack as a document to read."""

from collections.abc import Iterator, Sequence
from dataclasses import fields
from datetime import time, timedelta
from typing import Any, NamedTuple

from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from accounts.models import Channel
from compliance.notices import display as notices
from compliance.notices.wording.templates import letterhead
from compliance.oversight.evidence import liquidations
from compliance.oversight.evidence.dossier import Dossier
from compliance.oversight.evidence.past import thresholds_at
from compliance.oversight.evidence.sections import figures_section, records_table, standing_sections
from rules.decisions.display import timeline_section
from rules.engine.calendar import moment
from rules.engine.thresholds import Thresholds
from rules.foundation.display import as_text, badge, figure, percent
from rules.foundation.pages import Section, facts, paragraph, table
from rules.policy.values import DEFINITIONS, in_words

MOST_DECISIONS = 1000
# Those that bear on margin, notices and liquidation. The data files have them all.
_ELIGIBILITY = (
    "senior_",
    "span_min",
    "span_closed",
    "day_trade_min",
    "day_trade_wealth",
    "widening_",
    "review_",
)


class Chapter(NamedTuple):
    title: Any
    sections: Sequence[Section]


def render_report(dossier: Dossier, actor_name: str, *, standalone: bool) -> str:
    context = {"account": dossier.account, "firm": letterhead(), "standalone": standalone}
    return render_to_string(
        "evidence/report.html", {**context, "chapters": list(_chapters(dossier, actor_name))}
    )


def summary(dossier: Dossier) -> list[Section]:
    found = [section for each in dossier.liquidations for section in liquidations.answers(dossier, each)]
    return found or [paragraph(_("Liquidations"), _("There was no liquidation in this period."))]


def fault_sections(dossier: Dossier) -> list[Section]:
    return [paragraph("", badge(str(fault), "bad")) for fault in dossier.faults]


def _chapters(d: Dossier, actor_name: str) -> Iterator[Chapter]:
    yield Chapter("", [_cover(d, actor_name), *fault_sections(d)])
    yield Chapter(_("In short"), summary(d))
    for each in d.liquidations:
        yield Chapter(str(each), liquidations.particulars(d, each))
    yield Chapter(_("Notices"), list(_notices(d)))
    calls = records_table(
        _("Margin calls"), d.calls, ("day", "raised_at", "amount", "deadline", "paid", "status")
    )
    deficits = records_table(_("Deficits"), d.deficits, ("demanded_at", "amount", "due", "paid", "status"))
    yield Chapter(_("Margin calls and deficits"), [calls, deficits])
    yield Chapter(_("The agreement and thresholds then in force"), [*_agreement(d), _thresholds(d)])
    yield Chapter(_("Statements"), list(_statements(d)))
    yield Chapter(_("Orders, fills and cash"), _book(d))
    columns = ("day", "contract", "price", "corrects", "recorded_at", "actor")
    yield Chapter(_("Settlement prices"), [records_table("", d.settlements, columns)])
    timeline = [timeline_section(d.decisions.defer("inputs")[:MOST_DECISIONS])]
    if (count := d.decisions.count()) > MOST_DECISIONS:
        text = _("These are the first %(shown)s of %(total)s. The ZIP has them all.")
        timeline.append(paragraph("", text % {"shown": MOST_DECISIONS, "total": count}))
    yield Chapter(_("Every decision, and who acted"), timeline)


def _cover(d: Dossier, actor_name: str) -> Section:
    seal = f"{d.seal}\n{d.seal.digest}" if d.seal else _("Not sealed yet")
    pairs = [
        (_("account"), str(d.account)),
        (_("ID or business number"), d.account.trader.masked_id_number),
        (_("Period (Taipei time)"), f"{as_text(d.since)}\n{as_text(d.until)}"),
        (_("made"), f"{as_text(d.at)} {actor_name}"),
        (
            _("The account's history"),
            badge(_("Faults found"), "bad") if d.faults else badge(_("Intact"), "good"),
        ),
        (_("daily seal"), seal),
    ]
    return facts("", pairs)


def _notices(d: Dossier) -> Iterator[Section]:
    yield notices.notices_section(d.notices, _("All notices"))
    for notice in d.notices:
        yield notices.attempts_section(notice.attempts.all(), str(notice))
        yield from notices.wording_sections(notices.wording_of(notice))


def _agreement(d: Dossier) -> list[Section]:
    versions = [
        (
            version.history_date,
            figure(percent(version.liquidation_ratio))
            if version.liquidation_ratio
            else _("The firm's threshold"),
            version.call_deadline or _("The firm's threshold"),
            ", ".join(version.liquidation_order) or _("Most margin freed first"),
            ", ".join(str(Channel(channel).label) for channel in version.channels),
            version.email_replaces_letter,
            str(version.history_user or _("System")),
        )
        for version in d.agreements
    ]
    headers = [_("recorded at"), _("liquidation ratio"), _("call deadline"), _("order of liquidation")]
    headers += [_("notice channels"), _("email in place of letters"), _("Who")]
    held = [
        (e.get_kind_display(), e.starts_on, e.ends_on, figure(percent(e.indicator)), ", ".join(e.products))
        for e in d.entitlements
    ]
    return [
        table(_("Agreement"), headers, versions),
        table(_("Entitlements"), [_("kind"), _("from"), _("ends on"), _("indicator"), _("products")], held),
    ]


def thresholds_in_force(d: Dossier) -> dict[Any, Thresholds]:
    """By the day from which each set applied."""
    found: dict[Any, Thresholds] = {}
    last = None
    for days in range((d.until - d.since).days + 1):
        day = d.first_day + timedelta(days)
        if (current := thresholds_at(d.account, moment(day, time.max))) != last:
            found[day] = last = current
    return found


def _thresholds(d: Dossier) -> Section:
    sets = thresholds_in_force(d)
    keys = [
        f.name for f in fields(Thresholds) if f.name in DEFINITIONS and not f.name.startswith(_ELIGIBILITY)
    ]
    rows = [
        [_(DEFINITIONS[key].title), *(figure(in_words(key, getattr(each, key))) for each in sets.values())]
        for key in keys
        if any(getattr(each, key) for each in sets.values())
    ]
    headers = [_("Threshold"), *(_("From %(day)s") % {"day": day} for day in sets)]
    return table(
        _("Thresholds"), headers, [[_("rulebook"), *(each.rulebook for each in sets.values())], *rows]
    )


def _statements(d: Dossier) -> Iterator[Section]:
    yield from standing_sections(_("At the start, %(time)s") % {"time": as_text(d.since)}, d.opening)
    for close in d.closes:
        yield figures_section(_("At the close of %(day)s") % {"day": close.day}, close.decision.figures)
    yield from standing_sections(_("At the end, %(time)s") % {"time": as_text(d.until)}, d.closing)


def _book(d: Dossier) -> list[Section]:
    orders = ("placed_at", "reference", "contract", "lots", "price", "status", "ended_at")
    fills = ("filled_at", "kind", "order_reference", "contract", "lots", "price", "fee", "tax", "actor")
    cash = ("at", "kind", "contract", "currency", "amount", "reference", "actor")
    return [
        records_table(_("The trader's orders"), d.orders, orders),
        records_table(_("Fills"), d.movements, fills),
        records_table(_("Cash"), d.ledger, cash),
    ]

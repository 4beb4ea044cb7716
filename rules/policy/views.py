"""The page of floors and firm values."""

from collections.abc import Sequence
from datetime import date
from typing import Any
from urllib.parse import urlencode

from django.http import HttpRequest, HttpResponse
from django.urls import path, reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext as _

from rules.foundation.display import NOTHING, badge, link, show, url_of
from rules.foundation.pages import Button, Section, facts, form_section, page, render_page, table
from rules.foundation.proposals import APPROVED
from rules.policy.board import Row, threshold_rows
from rules.policy.directory import accounts
from rules.policy.forms import LookupForm
from rules.policy.layers import FIRM, Policy
from rules.policy.models import PolicyChange, Tier
from rules.policy.queries import load_policy
from rules.policy.sections import citation_cell, scope_in_words, value_cell
from rules.policy.values import DEFINITIONS
from rules.rulebooks import RULEBOOKS

PROPOSE = "policy.propose_thresholds"
MOST_EXCEPTIONS = 200


@page("policy.view_policychange")
def thresholds(request: HttpRequest) -> HttpResponse:
    form = LookupForm(request.GET if request.GET else {"day": timezone.localdate().isoformat()})
    is_valid = form.is_valid()
    lookup = form_section(request, _("Another date, a tier or an account"), form, _("Show"), method="get")
    if not is_valid:
        return render_page(request, _("Floors and the firm's values"), [lookup])
    day, tier, holder = (form.cleaned_data[name] for name in ("day", "tier", "account"))
    policy = load_policy(day or timezone.localdate())
    under = holder.under if holder else (False, tier and tier.pk, None)
    scope = {"account": holder.number} if holder else {"tier": tier.pk} if tier else {}
    summary = [
        (_("Date"), policy.day),
        (_("Applies to"), scope_in_words(str(tier or ""), holder.number if holder else "")),
        (_("Rulebook"), policy.rulebook),
        (_("Policy version"), policy.version),
    ]
    sections = [
        facts("", summary),
        Section(lookup.title, lookup.body, folded=True),
        *_coming(policy.day),
        thresholds_section(request, threshold_rows(policy, *under), scope),
        *([] if scope else _exceptions(policy)),
    ]
    return render_page(request, _("Floors and the firm's values"), sections, _buttons(request, policy))


def thresholds_section(request: HttpRequest, rows: Sequence[Row], scope: dict[str, Any]) -> Section:
    levels = {"firm": _("Firm"), "tier": _("Tier"), "account": _("Account")}
    propose = reverse("admin:policy_policychange_propose") if request.user.has_perm(PROPOSE) else None

    def cells(row: Row) -> tuple[Any, ...]:
        key = row.floor.key
        url = propose and row.floor.stricter != "fixed" and f"{propose}?{urlencode({'key': key, **scope})}"
        return (
            link(url or None, _(row.floor.title)),
            value_cell(key, row.floor.value),
            value_cell(key, row.source.value),
            badge(levels[row.level]) if row.level in levels else "",
            _set_by(row.change),
            citation_cell(row.floor),
        )

    headers = [_("Threshold"), _("Floor"), _("In force"), _("Tightened for"), _("Set by"), _("Source")]
    return table(_("Thresholds"), headers, map(cells, rows))


def _set_by(change: PolicyChange | None) -> str:
    if change is None:
        return NOTHING
    people = {"first": change.proposed_by or _("System"), "second": change.decided_by or _("System")}
    who = _("Proposed by %(first)s, approved by %(second)s") % people
    return format_html(
        '{}<div class="fk-faint">{}</div>', link(url_of(change), show(change.applies_from)), who
    )


def _coming(day: date) -> list[Section]:
    later = PolicyChange.objects.filter(status=APPROVED, applies_from__gt=day).order_by("applies_from")
    rows = [(change.applies_from, change, change.reason) for change in later[:10]]
    headers = [_("Applies from"), _("Change"), _("Reason")]
    return [table(_("Approved for later dates"), headers, rows)] if rows else []


def _exceptions(policy: Policy) -> list[Section]:
    own = [
        (scope, key, source)
        for scope, layer in sorted(policy.layers.items(), key=lambda item: item[0][1] or 0)
        if scope != FIRM
        for key, source in layer.items()
    ]
    if not (shown := own[:MOST_EXCEPTIONS]):
        return []
    tiers = dict(Tier.objects.values_list("pk", "name"))
    holders = accounts().by_id({scope[1] for scope, _key, _source in shown if scope[1]})
    changes = PolicyChange.objects.select_related("proposed_by", "decided_by").defer("differences")
    by_id = changes.in_bulk({source.change_id for _scope, _key, source in shown})
    rows = [
        (
            scope_in_words(tiers.get(tier_id or 0, ""), holders[account_id].number if account_id else ""),
            _(DEFINITIONS[key].title),
            value_cell(key, source.value),
            _set_by(by_id[source.change_id]),
        )
        for (tier_id, account_id), key, source in shown
    ]
    title = _("Values for tiers and single accounts")
    if len(own) > len(shown):
        title = f"{title} ({len(shown)} / {len(own)})"
    return [table(title, [_("Applies to"), _("Threshold"), _("Value"), _("Set by")], rows)]


def _buttons(request: HttpRequest, policy: Policy) -> list[Button]:
    if not request.user.has_perm(PROPOSE):
        return []
    buttons = [Button(_("Propose a threshold"), reverse("admin:policy_policychange_propose"), primary=True)]
    if policy.rulebook != RULEBOOKS[-1]:
        buttons.append(Button(_("Adopt a later rulebook"), reverse("admin:policy_policychange_adopt")))
    return buttons


urlpatterns = [path("thresholds/", thresholds, name="thresholds")]

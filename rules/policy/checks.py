"""Whether proposed values may be had, and what they would change. Every path to a value comes this way."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from decimal import Decimal

from django.utils.translation import gettext as _

from rules.engine.calendar import local_date
from rules.engine.errors import InvalidInput, Refusal
from rules.engine.text import N_
from rules.policy.directory import Holder, accounts
from rules.policy.layers import Policy, Setting, Source
from rules.policy.models import Tier
from rules.policy.queries import load_policy, policy_with
from rules.policy.values import DEFINITIONS, definition, in_words, to_text
from rules.rulebooks import RULEBOOKS, floors, read_value

_PLACES = Decimal("1e-10")
_LOOSER = N_("%(threshold)s may not be %(value)s: that is looser than the floor of %(floor)s (%(source)s).")


@dataclass(frozen=True, slots=True)
class Difference:
    """Values are as `to_text` writes them."""

    threshold: str
    tier: str
    account: str
    before: str
    after: str


@dataclass
class Review:
    settings: list[Setting] = field(default_factory=list)  # read, and without those that change nothing
    differences: list[Difference] = field(default_factory=list)
    refusals: dict[int, Refusal] = field(default_factory=dict)  # by position in the input


def require_not_past(day: date, at: datetime) -> None:
    if day < local_date(at):
        template = N_("%(day)s has passed. A threshold never changes for a past date.")
        raise InvalidInput("past_date", template, field="applies_from", day=day.isoformat())


def review_settings(settings: Sequence[Setting], day: date, rulebook: str = "") -> Review:
    """Changes nothing, and finds every fault rather than the first."""
    review, before = Review(), load_policy(day)
    _check_rulebook(rulebook, before)
    tiers = dict(Tier.objects.values_list("pk", "name"))
    account_ids = {each.account_id for each in settings if each.account_id is not None}
    holders = accounts().by_id(account_ids) if account_ids else {}
    read: dict[int, Setting] = {}
    seen = set()
    for index, setting in enumerate(settings):
        try:
            _check_scope(setting, tiers, holders)
            if (setting.key, setting.scope) in seen:
                raise InvalidInput("repeated", N_("%(key)s is given twice."), field="key", key=setting.key)
            seen.add((setting.key, setting.scope))
            read[index] = _read(setting)
        except Refusal as refusal:
            review.refusals[index] = refusal
    after = policy_with(list(read.values()), day, rulebook)
    if rulebook:
        review.differences += _amended(before, policy_with((), day, rulebook))
    for index, setting in read.items():
        key, holder = setting.key, holders.get(setting.account_id or 0)
        own = before.own(key, setting.scope)
        if looser := _looser(setting, holder, after, tiers):
            review.refusals[index] = looser
        elif setting.value != (own and own.value):
            under = holder.under if holder else (False, setting.tier_id, None)
            old, new = (to_text(policy.source(key, *under).value) for policy in (before, after))
            tier, number = tiers.get(setting.tier_id or 0, ""), holder.number if holder else ""
            review.differences.append(Difference(key, tier, number, old, new))
            review.settings.append(setting)
    return review


def _check_rulebook(rulebook: str, in_force: Policy) -> None:
    if rulebook:
        floors(rulebook, in_force.day)  # refuses an unknown one
        if RULEBOOKS.index(rulebook) <= RULEBOOKS.index(in_force.rulebook):
            template = N_("The %(name)s rulebook is in force on that date. Only a later one can be adopted.")
            raise Refusal("rulebook_not_later", template, field="rulebook", name=in_force.rulebook)


def _check_scope(setting: Setting, tiers: Mapping[int, str], holders: Mapping[int, Holder]) -> None:
    if None not in setting.scope:
        raise InvalidInput("two_scopes", N_("Give a tier or an account, not both."), field="account")
    if setting.tier_id is not None and setting.tier_id not in tiers:
        raise InvalidInput("unknown_tier", N_("There is no such tier."), field="tier")
    if setting.account_id is not None and setting.account_id not in holders:
        raise InvalidInput("unknown_account", N_("There is no such account."), field="account")


def _read(setting: Setting) -> Setting:
    floor = definition(setting.key)
    if setting.value is None:
        return setting
    value = read_value(floor, setting.value)
    if isinstance(value, Decimal) and value != value.quantize(_PLACES):
        template = N_("%(key)s has more than ten decimal places.")
        raise InvalidInput("invalid_threshold", template, field=setting.key, key=setting.key)
    return replace(setting, value=value)


def _looser(
    setting: Setting, holder: Holder | None, policy: Policy, tiers: Mapping[int, str]
) -> Refusal | None:
    """Regulation, firm, tier, account: each is the floor of the next."""
    key, professional = setting.key, bool(holder and holder.professional)
    floor = policy.floors(professional)[key]
    bound = policy.source(key, professional, holder.tier_id if holder else None)
    if setting.value is None or not floor.is_looser(setting.value, bound.value):
        return None
    return Refusal(
        "looser_than_floor",
        _LOOSER,
        field=key,
        threshold=_(floor.title),
        value=in_words(key, setting.value),
        floor=in_words(key, bound.value),
        source=floor.citation if bound.scope is None else _own_source(bound, tiers),
    )


def _own_source(source: Source, tiers: Mapping[int, str]) -> str:
    tier = tiers.get(source.scope[0] or 0) if source.scope else None
    whose = _("the value for the tier “%(tier)s”") % {"tier": tier} if tier else _("the firm's own value")
    if not source.change_id:
        return whose
    return _("%(whose)s, set in change #%(change)s") % {"whose": whose, "change": source.change_id}


def _amended(before: Policy, after: Policy) -> Iterator[Difference]:
    for key in DEFINITIONS:
        old, new = before.source(key).value, after.source(key).value
        if old != new:
            yield Difference(key, "", "", to_text(old), to_text(new))

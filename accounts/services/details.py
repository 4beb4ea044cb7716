"""Changing what is on file about a trader, an account or its agreement, and showing an ID number."""

from collections.abc import Collection, Mapping
from datetime import datetime
from typing import Any

from django.db import transaction

from accounts.decisions import DETAILS, REVEAL
from accounts.identity import compact
from accounts.models import AGREED_TERMS, TRAITS, Account, Agreement, Application, Trader
from accounts.services import workflow
from accounts.services.registration import REGISTER_LOCK
from accounts.services.validation import check_reachable, check_terms, check_trader, require_reason
from accounts.standing import mark_changed
from rules.alerts.services import raise_alert
from rules.decisions.kinds import Kind
from rules.decisions.services import Draft, record_all, subject_of
from rules.engine.account import Category
from rules.engine.calendar import local_date
from rules.engine.errors import InvalidInput, NotPermitted, Refusal
from rules.engine.text import N_
from rules.engine.verdicts import Verdict
from rules.foundation.actors import Actor
from rules.foundation.locks import lock_name
from rules.market.queries import load_products
from rules.policy import directory
from rules.policy.directory import Holder
from rules.policy.queries import load_policy

IDENTITY = ("category", "id_number", "foreign_id", "birth_date")  # what the rules turn on
TRADER_DETAILS = ("name", *IDENTITY, "phone", "email", "address")


@transaction.atomic
def update_trader(
    trader: Trader, values: Mapping[str, Any], reason: str = "", *, actor: Actor, at: datetime
) -> Trader:
    """It counts as an edit of their open applications. An account holder's identity needs an officer."""
    actor.require("accounts.change_trader")
    if "id_number" in values:
        lock_name(REGISTER_LOCK)
        values = {**values, "id_number": compact(values["id_number"])}
    account_ids = workflow.lock_trader(trader.pk)
    trader.refresh_from_db()
    before = directory.accounts().by_id(account_ids)
    changed = _apply(trader, values, TRADER_DETAILS)
    if not changed:
        return trader
    check_trader(trader, local_date(at))
    if (
        {"birth_date", "category"} & set(changed)
        and trader.category == Category.NATURAL
        and not trader.birth_date
    ):
        raise InvalidInput("required", N_("Give the date of birth."), field="birth_date")
    if account_ids and set(changed) & set(IDENTITY):
        if not actor.may("accounts.change_account"):
            template = N_("Only a compliance officer changes an account holder's category, number or birth.")
            raise NotPermitted("not_permitted", template)
        require_reason(reason)
    if Trader.objects.filter(id_number=trader.id_number).exclude(pk=trader.pk).exists():
        raise Refusal("another_trader", N_("Another trader has this number."), field="id_number")
    if {"phone", "email"} & set(changed):
        for agreement in Agreement.objects.filter(account__trader=trader, account__closed_on=None):
            check_reachable(agreement, trader)
    trader.save_by(actor, at, reason)
    _edit_open(trader.applications.all(), actor, at)
    _record(
        DETAILS,
        "trader_changed",
        {"changed_fields": changed, "reason": reason},
        trader,
        account_ids,
        actor,
        at,
    )
    _alert_if_loosened(before, reason, actor, at)
    mark_changed(account_ids, at)
    return trader


@transaction.atomic
def update_account(
    account: Account, values: Mapping[str, Any], reason: str, *, actor: Actor, at: datetime
) -> Account:
    """Its tier, introducing broker and traits."""
    actor.require("accounts.change_account")
    require_reason(reason)
    workflow.lock_trader(account.trader_id)
    account.refresh_from_db()
    before = directory.accounts().by_id([account.pk])
    if changed := _apply(account, values, TRAITS):
        account.save_by(actor, at, reason)
        _edit_open(account.applications.all(), actor, at)
        figures = {"changed_fields": changed, "reason": reason}
        _record(DETAILS, "account_changed", figures, account, [account.pk], actor, at)
        _alert_if_loosened(before, reason, actor, at)
        mark_changed([account.pk], at)
    return account


@transaction.atomic
def change_agreement(
    agreement: Agreement, values: Mapping[str, Any], reason: str = "", *, actor: Actor, at: datetime
) -> Agreement:
    actor.require("accounts.change_agreement")
    workflow.lock_trader(agreement.account.trader_id)
    agreement.refresh_from_db()
    if changed := _apply(agreement, values, AGREED_TERMS):
        account, day = Account.objects.select_related("trader").get(pk=agreement.account_id), local_date(at)
        professional = account.trader.category == Category.PROFESSIONAL
        thresholds = load_policy(day).thresholds(professional, account.tier_id, account.pk)
        check_terms(agreement, thresholds, load_products(day), day)
        check_reachable(agreement, account.trader)
        agreement.save_by(actor, at, reason)
        figures = {"changed_fields": changed, "reason": reason, **{n: getattr(agreement, n) for n in changed}}
        _record(DETAILS, "agreement_changed", figures, agreement, [account.pk], actor, at)
        mark_changed([account.pk], at)
    return agreement


@transaction.atomic
def reveal_id_number(trader: Trader, reason: str, *, actor: Actor, at: datetime) -> str:
    actor.require("accounts.reveal_trader")
    require_reason(reason)
    _record(REVEAL, "revealed", {"reason": reason}, trader, workflow.lock_trader(trader.pk)[:1], actor, at)
    return trader.id_number


def _alert_if_loosened(before: Mapping[int, Holder], reason: str, actor: Actor, at: datetime) -> None:
    """One officer can do it, so the others are told."""
    text = N_("%(who)s has changed this account's tier or category, which loosens its thresholds: %(reason)s")
    policy = load_policy(local_date(at))
    for pk, holder in directory.accounts().by_id(list(before)).items():
        now, then = policy.thresholds(*holder.under), policy.thresholds(*before[pk].under)
        if holder.professional > before[pk].professional or any(
            floor.is_looser(getattr(now, key), getattr(then, key)) for key, floor in policy.floors().items()
        ):
            key = f"loosened:{pk}:{at.timestamp():.0f}"
            raise_alert(key, text, at=at, account_id=pk, who=actor.name, reason=reason)


def _apply(record: Any, values: Mapping[str, Any], allowed: Collection[str]) -> list[str]:
    """The names of the fields that changed."""
    changed = []
    for name, given in values.items():
        if name not in allowed:
            raise InvalidInput("unknown_field", N_("Unknown field."), field=name)
        value = list(dict.fromkeys(given)) if isinstance(given, list | tuple) else given
        if getattr(record, name) != value:
            setattr(record, name, value)
            changed.append(name)
    return changed


def _edit_open(applications: Any, actor: Actor, at: datetime) -> None:
    for application in applications.filter(status__in=Application.OPEN).order_by("pk"):
        workflow.note_edit(application, actor, at)


def _record(
    kind: Kind, outcome: str, figures: dict[str, Any], record: Any, ids: list[int], actor: Actor, at: datetime
) -> None:
    about: list[int | None] = [*ids] or [None]
    drafts = [Draft(kind, Verdict(outcome, figures), None, pk, subject_of(record)) for pk in about]
    record_all(drafts, actor=actor, at=at)

"""Entering, editing and submitting an application."""

from collections.abc import Mapping
from datetime import date, datetime
from typing import Any

from django.db import transaction

from accounts.assessment import assess, needs_of
from accounts.models import Account, Application, Trader
from accounts.services import workflow
from accounts.services.defaults import record_default
from accounts.services.details import update_trader
from accounts.services.entries import check_same_person
from accounts.services.registration import REGISTER_LOCK
from accounts.services.requests import check_request, fill_in
from accounts.services.validation import check_trader, require_reason
from rules.engine.calendar import local_date
from rules.engine.eligibility import INCOMPLETE
from rules.engine.errors import InvalidInput, Refusal
from rules.engine.text import N_
from rules.foundation.actors import Actor
from rules.foundation.locks import lock_name

Kind, Status = Application.Kind, Application.Status


@transaction.atomic
def enter_opening(
    details: Mapping[str, Any],
    values: Mapping[str, Any],
    *,
    further_account: bool = False,
    unsettled_default_on: date | None = None,
    actor: Actor,
    at: datetime,
) -> Application:
    """`details` are the trader's. Someone on file is not entered again, but may have a `further_account`."""
    actor.require("accounts.add_application")
    lock_name(REGISTER_LOCK)
    trader = _trader_for(details, further_account, actor, at)
    if unsettled_default_on is not None:
        if unsettled_default_on > local_date(at):
            raise InvalidInput("future_date", N_("The date is in the future."), field="unsettled_default_on")
        if not trader.defaults.filter(reported_on=unsettled_default_on, settled_on=None).exists():
            record_default(trader, unsettled_default_on, None, actor=actor, at=at)
    return _enter(Application(kind=Kind.OPENING, trader=trader), values, actor, at)


@transaction.atomic
def enter_application(
    account: Account, kind: str, values: Mapping[str, Any], *, actor: Actor, at: datetime
) -> Application:
    actor.require("accounts.add_application")
    if kind not in Kind.values or kind in (Kind.OPENING, Kind.REVIEW):
        raise InvalidInput("invalid_kind", N_("An account cannot apply for this."), field="kind")
    workflow.lock_trader(account.trader_id)
    return _enter(Application(kind=str(kind), trader=account.trader, account=account), values, actor, at)


@transaction.atomic
def edit_application(
    application: Application, values: Mapping[str, Any], *, actor: Actor, at: datetime
) -> Application:
    actor.require("accounts.change_application")
    workflow.lock_open(application)
    if fill_in(application, values):
        check_request(application, at)
        workflow.note_edit(application, actor, at)
    return application


@transaction.atomic
def submit_application(application: Application, *, actor: Actor, at: datetime) -> Application:
    """One that fails a condition goes to an officer, who refuses it. One that lacks a fact waits."""
    actor.require("accounts.change_application")
    workflow.lock_open(application)
    if application.status == Status.SUBMITTED:
        raise Refusal("already_submitted", N_("This application has been submitted already."))
    check_request(application, at)
    assessment = assess(application, at)
    if assessment.verdict.outcome == INCOMPLETE:
        missing = "; ".join(need.text for need in needs_of(assessment))
        raise Refusal("incomplete", N_("Still missing: %(missing)s."), missing=missing)
    workflow.add_hand(application, actor)
    workflow.record_check(application, assessment, actor, at)
    application.status, application.submitted_at, application.reason = Status.SUBMITTED, at, ""
    application.save_by(actor, at)
    workflow.record_step(application, "submitted", actor, at)
    return application


@transaction.atomic
def cancel_application(application: Application, reason: str, *, actor: Actor, at: datetime) -> Application:
    actor.require("accounts.change_application")
    require_reason(reason)
    workflow.lock_open(application)
    if application.kind == Kind.REVIEW:
        raise Refusal("not_cancellable", N_("A re-evaluation is concluded, never cancelled or refused."))
    workflow.close(application, Status.CANCELLED, reason, actor, at)
    return application


def _trader_for(details: Mapping[str, Any], further_account: bool, actor: Actor, at: datetime) -> Trader:
    given = Trader(**details)
    given.id_number = check_trader(given, local_date(at))
    known = Trader.objects.filter(id_number=given.id_number).first()
    if known is None:
        given.save_by(actor, at)
        return given
    workflow.lock_trader(known.pk)
    check_same_person(given, known)
    if not further_account and (account := known.accounts.filter(closed_on=None).first()):
        template = N_("This trader has account %(number)s already. Confirm that they want a further one.")
        raise Refusal("has_account", template, field="further_account", number=account.number)
    news = {
        name: value for name in ("email", "phone", "address", "birth_date") if (value := details.get(name))
    }
    return update_trader(known, news, actor=actor, at=at)


def _enter(application: Application, values: Mapping[str, Any], actor: Actor, at: datetime) -> Application:
    alike = application.trader.applications.filter(kind=application.kind, account=application.account)
    if waiting := alike.filter(status__in=Application.OPEN).first():
        template = N_("Application #%(number)s asks for the same, and is still open.")
        raise Refusal("already_applied", template, number=waiting.pk)
    fill_in(application, values)
    check_request(application, at)
    application.entered_at = at
    workflow.add_hand(application, actor)
    application.save_by(actor, at)
    workflow.record_step(application, "entered", actor, at)
    return application

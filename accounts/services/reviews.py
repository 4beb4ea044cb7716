"""Re-evaluating a widening (Q19)."""

from contextlib import suppress
from datetime import datetime
from decimal import Decimal

from django.db import transaction

from accounts.assessment import assess
from accounts.models import Application, Entitlement
from accounts.services import workflow
from accounts.services.approval import DECIDE, lock_for_second_person
from accounts.services.entitlements import grant_proven_wealth, grant_widening, tell, withdraw
from accounts.services.validation import require_reason
from accounts.standing import mark_changed
from rules.engine.calendar import local_date
from rules.engine.eligibility import INCOMPLETE
from rules.engine.errors import InvalidInput, MissingData, Refusal
from rules.engine.text import N_
from rules.foundation.actors import Actor
from rules.foundation.display import percent


@transaction.atomic
def open_review(widening: Entitlement, *, actor: Actor, at: datetime) -> Application:
    """With a proposal from today's figures. If one is open already, that is the answer."""
    actor.require("accounts.add_application")
    account = widening.account
    workflow.lock_trader(account.trader_id)
    held = Entitlement.objects.held_on(local_date(at)).filter(kind=Entitlement.Kind.WIDENING)
    if not held.filter(pk=widening.pk).exists():
        raise Refusal("not_a_widening", N_("Only a widening that is still held is re-evaluated."))
    if waiting := widening.reviews.filter(status__in=Application.OPEN).first():
        return waiting
    review = Application(
        kind=Application.Kind.REVIEW,
        trader=account.trader,
        account=account,
        reviewed=widening,
        indicator=widening.indicator,
        products=widening.products,
        entered_at=at,
    )
    workflow.add_hand(review, actor)
    review.save_by(actor, at)
    workflow.record_step(review, "entered", actor, at)
    with suppress(MissingData):  # its page names what the market lacks
        workflow.record_check(review, assess(review, at), actor, at)
    return review


@transaction.atomic
def conclude_review(
    review: Application,
    indicator: Decimal | None,
    reason: str = "",
    revision: int | None = None,
    *,
    actor: Actor,
    at: datetime,
) -> Application:
    """None withdraws the widening. Departing from the proposal needs a reason."""
    actor.require(DECIDE)
    lock_for_second_person(review, revision, actor)
    widening = review.reviewed
    if widening is None:
        raise Refusal("not_a_review", N_("This application is not a re-evaluation."))
    assessment = assess(review, at)
    figures, default = assessment.verdict.figures, assessment.question.default_indicator
    if indicator is not None:
        highest = None if assessment.verdict.outcome == INCOMPLETE else figures["highest_indicator"]
        _check_supported(indicator, default, highest)
    if indicator != figures["proposed_indicator"]:
        require_reason(reason)
    workflow.record_check(review, assessment, actor, at)
    workflow.close(review, Application.Status.APPROVED, reason, actor, at)
    if indicator is None:
        withdraw(widening, reason, actor, at)
    else:
        renewed = grant_widening(assessment.facts, indicator, widening.products, actor, at)
        if indicator != widening.indicator:
            tell(renewed, "widening_lowered", {"indicator": indicator}, review.checked, at)
    grant_proven_wealth(assessment.facts, actor, at)
    mark_changed(assessment.facts.account_ids, at)
    return review


def _check_supported(indicator: Decimal, default: Decimal, highest: Decimal | None) -> None:
    if highest is None:
        template = N_("The rules support no widening here. It can only be withdrawn.")
        raise Refusal("rules_refuse", template)
    if indicator > highest:
        template = N_("The rules support an indicator of at most %(highest)s.")
        raise Refusal("rules_refuse", template, highest=percent(highest))
    if indicator <= default:
        template = N_("That is no wider than the default of %(default)s. Withdraw the widening instead.")
        raise InvalidInput("not_wider", template, field="indicator", default=percent(default))

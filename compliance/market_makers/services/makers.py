from datetime import date, datetime

from django.db import transaction

from accounts.models import Account
from accounts.standing import lock_accounts
from compliance.market_makers.decisions import ELIGIBILITY, ENDING
from compliance.market_makers.models import Maker
from compliance.market_makers.queries import makers_since, scheme_on
from rules.decisions.models import Decision
from rules.decisions.services import decide, record_act, subject_of
from rules.engine.account import Category
from rules.engine.calendar import local_date
from rules.engine.duties.market_makers.scheme import IDENTITY_CODE, Firm, MakerQuestion
from rules.engine.errors import InvalidInput, Refusal
from rules.engine.text import N_
from rules.foundation.actors import Actor
from rules.market.queries import load_market


@transaction.atomic
def register_maker(
    account: Account,
    product: str,
    firm: str,
    *,
    starts_on: date | None = None,
    experienced: bool | None = None,
    actor: Actor,
    at: datetime,
) -> tuple[Decision, Maker | None]:
    """Checks eligibility, and registers the maker if it passes. `starts_on` is the exchange's approval."""
    actor.require("market_makers.register_maker")
    lock_accounts([account.pk])
    day = starts_on or local_date(at)
    if makers_since(day).filter(account=account, product=product).exists():
        raise Refusal("already_a_maker", N_("This account makes a market in this product already."))
    scheme = scheme_on(product, max(day, local_date(at)))
    question = MakerQuestion(
        product=product,
        is_option=load_market(at, (), [product]).product(product).is_option,
        admitted=scheme.admitted if scheme else None,
        firm=Firm.NATURAL_PERSON if account.trader.category == Category.NATURAL else Firm(firm),
        experienced=experienced,
        exchange_approved=True if starts_on else None,
        identity_code=IDENTITY_CODE if account.market_maker else "-",
    )
    verdict, decision = decide(ELIGIBILITY, question, account_id=account.pk, actor=actor, at=at)
    if verdict.outcome != "eligible":
        return decision, None
    return decision, Maker.objects.create(
        account=account, product=product, firm=firm, starts_on=day, decision=decision
    )


@transaction.atomic
def end_maker(maker: Maker, last_day: date, reason: str, *, actor: Actor, at: datetime) -> None:
    actor.require("market_makers.register_maker")
    maker = Maker.objects.select_for_update().get(pk=maker.pk)
    if maker.ends_on is not None:
        raise Refusal("already_ended", N_("This market making has ended already."))
    if last_day < maker.starts_on or maker.days.filter(day__gt=last_day).exists():
        message = N_("The last day cannot be before the start, or before a day that has a log.")
        raise InvalidInput("invalid_last_day", message, field="last_day")
    maker.ends_on = last_day
    maker.save(update_fields=["ends_on"])
    figures = {"product": maker.product, "ends_on": last_day, "reason": reason}
    record_act(
        ENDING, "ended", figures, account_id=maker.account_id, subject=subject_of(maker), actor=actor, at=at
    )

from datetime import datetime

from django.db import transaction

from accounts.book.services import cancel_order
from accounts.standing import lock_accounts
from compliance.spreads.decisions import HALT
from compliance.spreads.models import Halt, SpreadOrder
from compliance.spreads.queries import has_working_leg, running_halts
from rules.decisions.services import record_act, subject_of
from rules.engine.errors import Refusal
from rules.engine.text import N_
from rules.foundation.actors import SYSTEM, Actor
from rules.foundation.locks import lock_name
from rules.market.queries import load_market

# Each spread order shares this lock, so none slips in between a halt and its deletions.
HALT_LOCK = "trading halts"


@transaction.atomic
def halt_trading(product: str, reason: str, *, actor: Actor, at: datetime) -> Halt:
    """The exchange deletes every spread order (Q28), so their margin is released. No product means all."""
    actor.require("spreads.record_halt")
    orders = SpreadOrder.objects.filter(has_working_leg(at), accepted=True)
    if product:
        load_market(at, (), [product]).product(product)
        orders = orders.filter(near__startswith=f"{product} ")
    lock_name(HALT_LOCK)
    if running_halts().filter(product=product).exists():
        raise Refusal("already_halted", N_("This halt is recorded already."), field="product")
    lock_accounts(set(orders.values_list("account_id", flat=True)))
    halt = Halt.objects.create(product=product, reason=reason, started_at=at)
    deleted = list(orders.select_related("account").order_by("account_id", "pk"))
    for order in deleted:
        cancel_order(order.account, order.reference, "halt", actor=SYSTEM, at=at)
    figures = {"product": product, "reason": reason, "spreads_deleted": len(deleted)}
    record_act(HALT, "halted", figures, subject=subject_of(halt), actor=actor, at=at)
    return halt


@transaction.atomic
def resume_trading(halt: Halt, *, actor: Actor, at: datetime) -> Halt:
    actor.require("spreads.record_halt")
    if not running_halts().filter(pk=halt.pk).update(ended_at=at):
        raise Refusal("already_resumed", N_("Trading has resumed already."))
    halt.ended_at = at
    record_act(HALT, "resumed", {"product": halt.product}, subject=subject_of(halt), actor=actor, at=at)
    return halt

"""Securities in place of cash margin (有價證券抵繳)."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from decimal import Decimal

from django.db import transaction

from accounts.book import checks, decisions
from accounts.book.models import Pledge
from accounts.book.questions import load_questions
from accounts.book.services.arranging import end, record
from accounts.book.services.results import Checked
from accounts.models import Account
from accounts.standing import lock_accounts, mark_changed
from rules.decisions.services import decide, subject_of
from rules.engine.errors import InvalidInput, Refusal
from rules.engine.text import N_
from rules.engine.thresholds import Thresholds
from rules.foundation.actors import Actor

PERMISSION = "book.pledge_securities"
_MOST_UNITS = 10**12


def haircut_of(pledge: Pledge, thresholds: Thresholds) -> Decimal:
    return thresholds.stock_haircut if pledge.kind == Pledge.Kind.STOCK else thresholds.bond_haircut


@transaction.atomic
def pledge_securities(
    account: Account, security: str, kind: str, quantity: int, price: Decimal, *, actor: Actor, at: datetime
) -> Pledge:
    """Adds to what the account has pledged of it, all at `price`."""
    actor.require(PERMISSION)
    security, price = _code(security), checks.check_price(price, may_be_negative=False)
    _check_quantity(quantity)
    checks.lock_known([account.pk])
    earlier = Pledge.objects.filter(account=account, security=security, until=None).first()
    if kind not in Pledge.Kind.values or (earlier and earlier.kind != kind):
        template = N_("A security is a stock or a government bond, and stays the same kind.")
        raise InvalidInput("invalid_security", template, field="kind")
    if earlier:
        end(earlier, at)
    total = quantity + (earlier.quantity if earlier else 0)
    pledge = Pledge.objects.create(
        account=account, security=security, kind=kind, quantity=total, price=price, since=at
    )
    mark_changed([account.pk], at)
    record("pledged", pledge, actor, at, security=security, quantity=quantity, price=price)
    return pledge


@transaction.atomic
def release_securities(
    account: Account, security: str, quantity: int, *, actor: Actor, at: datetime
) -> Checked:
    """Only if available margin is not negative without them."""
    actor.require(PERMISSION)
    _check_quantity(quantity)
    checks.lock_known([account.pk])
    pledge = Pledge.objects.filter(account=account, security=_code(security), until=None).first()
    if pledge is None or pledge.quantity < quantity:
        template = N_("The account has pledged only %(held)s of %(security)s.")
        held = pledge.quantity if pledge else 0
        raise Refusal("not_pledged", template, field="quantity", held=held, security=security)
    q = load_questions([account.pk], at)[account.pk]
    left = q.account.pledged - quantity * pledge.price * (1 - haircut_of(pledge, q.thresholds))
    after = replace(q, account=replace(q.account, pledged=left))
    about = {"account_id": account.pk, "subject": subject_of(pledge)}
    verdict, decision = decide(decisions.RELEASE, after, actor=actor, at=at, **about)
    if verdict.outcome != "accepted":
        return Checked(decision)
    end(pledge, at)
    record("released", pledge, actor, at, security=pledge.security, quantity=quantity)
    if pledge.quantity > quantity:
        pledge = _successor(pledge, pledge.quantity - quantity, pledge.price, at)
        pledge.save()
    mark_changed([account.pk], at)
    return Checked(decision, pledge)


@transaction.atomic
def value_securities(prices: Mapping[str, Decimal], *, actor: Actor, at: datetime) -> int:
    """New prices, by security, for every account that has pledged it. Gives how many pledges changed."""
    actor.require(PERMISSION)
    prices = {_code(code): checks.check_price(price, may_be_negative=False) for code, price in prices.items()}
    pledges = Pledge.objects.filter(security__any=prices, until=None)
    locked = lock_accounts(set(pledges.values_list("account_id", flat=True)))
    stale = [each for each in pledges.filter(account_id__any=locked) if each.price != prices[each.security]]
    Pledge.objects.filter(pk__any=[each.pk for each in stale]).update(until=at)
    Pledge.objects.bulk_create(_successor(each, each.quantity, prices[each.security], at) for each in stale)
    mark_changed({each.account_id for each in stale}, at)
    return len(stale)


def _successor(pledge: Pledge, quantity: int, price: Decimal, at: datetime) -> Pledge:
    same = {"account_id": pledge.account_id, "security": pledge.security, "kind": pledge.kind}
    return Pledge(quantity=quantity, price=price, since=at, **same)


def _code(security: str) -> str:
    code = security.strip().upper()
    if not (code.isascii() and code.isalnum() and len(code) <= 20):
        template = N_("“%(text)s” is not a security's code, such as 2330.")
        raise InvalidInput("invalid_security", template, field="security", text=security)
    return code


def _check_quantity(quantity: int) -> None:
    if not 0 < quantity <= _MOST_UNITS:
        template = N_("The quantity is a whole number from 1 to 1,000,000,000,000.")
        raise InvalidInput("invalid_quantity", template, field="quantity")

"""Designated combinations (指定部位組合)."""

from collections import Counter
from collections.abc import Collection
from datetime import datetime

from django.db import transaction
from django.db.models import Exists, OuterRef, Q

from accounts.book import checks
from accounts.book.models import Combination, Lot, Movement
from accounts.book.questions import load_questions
from accounts.book.services.arranging import end, record
from accounts.models import Account
from accounts.standing import mark_changed
from rules.engine import account as engine
from rules.engine.calendar import Calendar, local_date
from rules.engine.contracts import parse_contract
from rules.engine.errors import Refusal
from rules.engine.holdings import net_lots
from rules.engine.margin.combinations import as_far_as_held, check_combinations, lots_taken, strategy_of
from rules.engine.market import Market
from rules.engine.text import N_
from rules.foundation import prepared
from rules.foundation.actors import Actor
from rules.foundation.arrays import as_array
from rules.market.queries import load_products

PERMISSION = "book.designate_combinations"


@transaction.atomic
def designate_combination(
    account: Account, first: str, second: str, lots: int, *, actor: Actor, at: datetime
) -> Combination:
    actor.require(PERMISSION)
    checks.check_lots(lots)
    wanted = engine.Combination(parse_contract(first).name, parse_contract(second).name, lots)
    checks.lock_known([account.pk])
    q = load_questions([account.pk], at)[account.pk]
    if q.account.terms.span:
        raise Refusal("span_account", N_("SPAN margins the whole account, so it has no combinations."))
    held = net_lots(position for position in q.account.positions if not position.day_trade)
    check_combinations(q.market, (*q.account.combinations, wanted), held)
    legs = {"first": wanted.first, "second": wanted.second, "lots": lots}
    strategy = str(strategy_of(q.market, wanted, held))
    combination = Combination.objects.create(account=account, strategy=strategy, since=at, **legs)
    mark_changed([account.pk], at)
    record("combined", combination, actor, at, **legs)
    return combination


@transaction.atomic
def dissolve_combination(combination: Combination, *, actor: Actor, at: datetime) -> Combination:
    actor.require(PERMISSION)
    checks.lock_known([combination.account_id])
    end(combination, at)
    mark_changed([combination.account_id], at)
    legs = {"first": combination.first, "second": combination.second, "lots": combination.lots}
    record("dissolved", combination, actor, at, **legs)
    return combination


def restore_combinations(account_ids: Collection[int], contracts: Collection[str]) -> None:
    """Those that an expiry ended are in force again once both legs are back. Trim them afterwards."""
    ours = Q(account=OuterRef("account"))
    first, second = Q(contract=OuterRef("first")), Q(contract=OuterRef("second"))
    expired = Movement.objects.filter(
        ours, first | second, kind=Movement.Kind.EXPIRY, filled_at=OuterRef("until")
    )
    Combination.objects.filter(
        Q(first__any=contracts) | Q(second__any=contracts),
        Exists(expired),
        Exists(Lot.objects.filter(ours, first)),
        Exists(Lot.objects.filter(ours, second)),
        account_id__any=account_ids,
    ).update(until=None)


def trim_combinations(account_ids: Collection[int], at: datetime) -> None:
    """Closing a leg dissolves as much as it must, newest first, so that new lots are not combined unasked."""
    standing = "account_id = ANY(%s::bigint[]) AND until IS NULL ORDER BY id"
    combinations = prepared.select(
        Combination, standing, [as_array(account_ids)], keep_plan=len(account_ids) == 1
    )
    if not combinations:
        return
    free: dict[int, Counter[str]] = {each.account_id: Counter() for each in combinations}
    ordinary = Lot.objects.filter(account_id__any=free, day_trade=False)
    for account_id, contract, lots in ordinary.values_list("account_id", "contract", "lots"):
        free[account_id][contract] += lots
    market = Market(Calendar(), load_products(local_date(at)), {}, {})
    ended, remainders = [], []
    for each in combinations:
        held, wanted, lots = free[each.account_id], engine.Combination(each.first, each.second, each.lots), 0
        if strategy_of(market, wanted, held) == each.strategy:
            lots = (left := as_far_as_held(market, wanted, held)).lots
            for leg, taken in lots_taken(market, left).items():
                held[leg] -= taken if held[leg] > 0 else -taken
        if lots != each.lots:
            ended.append(each.pk)
            each.pk, each.lots, each.since = None, lots, at
            remainders += [each] if lots else []
    if ended:
        Combination.objects.filter(pk__any=ended).update(until=at)
        Combination.objects.bulk_create(remainders)

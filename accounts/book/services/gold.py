"""The prepayment of a buyer who asks for gold at expiry (到期轉黃金現貨)."""

from datetime import datetime
from decimal import Decimal

from django.db import transaction

from accounts.book import checks, decisions
from accounts.book.models import GoldPrepayment
from accounts.book.questions import load_questions
from accounts.book.services.arranging import end, record
from accounts.book.services.cash import CashEntry, posting_of, write_cash
from accounts.book.services.results import Checked
from accounts.models import Account
from accounts.standing import mark_changed
from rules.decisions.services import decide
from rules.engine.contracts import parse_contract
from rules.engine.errors import Refusal
from rules.engine.holdings import net_lots
from rules.engine.market import HOME_CURRENCY
from rules.engine.orders import WithdrawalQuestion
from rules.engine.text import N_
from rules.foundation.actors import Actor

DELIVERABLE = ("TGF", "TGO")


@transaction.atomic
def hold_gold_prepayment(
    account: Account, contract: str, amount: Decimal, *, actor: Actor, at: datetime
) -> Checked:
    """It will leave the account, so it is checked as a withdrawal is."""
    actor.require("book.move_cash")
    parsed, amount = parse_contract(contract), checks.check_positive(amount)
    checks.lock_known([account.pk])
    q = load_questions([account.pk], at)[account.pk]
    lots = net_lots(q.account.positions).get(parsed.name, 0)
    if parsed.product not in DELIVERABLE or (-lots if parsed.right == "P" else lots) <= 0:
        template = N_("Only a buyer of gold through TGF or TGO can ask for delivery.")
        raise Refusal("not_a_gold_buyer", template, field="contract")
    if GoldPrepayment.objects.filter(account=account, contract=parsed.name, until=None).exists():
        raise Refusal(
            "already_prepaid", N_("A prepayment is held for this contract already."), field="contract"
        )
    question = WithdrawalQuestion(at, q.account, q.market, q.thresholds, HOME_CURRENCY, amount)
    verdict, decision = decide(decisions.GOLD_CHECK, question, actor=actor, at=at, account_id=account.pk)
    if verdict.outcome != "accepted":
        return Checked(decision)
    held = GoldPrepayment.objects.create(account=account, contract=parsed.name, amount=amount, since=at)
    mark_changed([account.pk], at)
    return Checked(decision, held)


@transaction.atomic
def end_gold_prepayment(
    prepayment: GoldPrepayment, delivered: bool, *, actor: Actor, at: datetime
) -> GoldPrepayment:
    """On delivery the money leaves the account. Otherwise it is available again."""
    actor.require("book.move_cash")
    checks.lock_known([prepayment.account_id])
    end(prepayment, at)
    if delivered:
        posting = posting_of(CashEntry(prepayment.account_id, -prepayment.amount), at)
        posting.contract = prepayment.contract
        write_cash([posting], actor, at)
    mark_changed([prepayment.account_id], at)
    outcome = "gold_delivered" if delivered else "gold_cancelled"
    record(outcome, prepayment, actor, at, contract=prepayment.contract, amount=prepayment.amount)
    return prepayment

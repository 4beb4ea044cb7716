"""Additional margin is set by each product's own settlement run, and held until its next (Q20)."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal

from accounts.book.queries import additional_margins
from accounts.book.services import hold_additional_margin
from compliance.closing.decisions import ADDITIONAL_MARGIN
from compliance.notices.services import NoticeDraft, NoticeKind, issue_notices
from rules.decisions.services import Draft, record_all
from rules.engine.account import ZERO, AccountQuestion, Position
from rules.engine.additional_margin import concentrations
from rules.engine.contracts import product_of
from rules.engine.errors import Refusal
from rules.engine.limits import family_code
from rules.engine.verdicts import Verdict
from rules.foundation.actors import SYSTEM, Actor

Charges = Mapping[str, Decimal | None]  # for each product held; None where it cannot be computed yet


def charges_of(q: AccountQuestion, verdict: Verdict | None, settled: Collection[str]) -> Charges:
    """An account whose close must wait is still charged for the products that are settled."""
    if verdict is not None:
        return (
            dict.fromkeys(verdict.figures["unknown_limits"]) | verdict.figures["additional_margin_by_product"]
        )
    families: dict[str, list[Position]] = {}
    for position in q.account.positions:
        if (product := q.market.products.get(product_of(position.contract))) is not None:
            families.setdefault(family_code(product), []).append(position)
    charges: dict[str, Decimal | None] = dict.fromkeys(families)
    for code, positions in families.items():
        if all(position.contract in settled for position in positions):
            with suppress(Refusal):
                lines = concentrations(replace(q, account=replace(q.account, positions=tuple(positions))))
                charges[code] = lines[0].amount if lines else ZERO
    return charges


def hold_and_tell(
    day: date,
    charges: Mapping[int, Charges],
    settled_families: Collection[str],
    *,
    actor: Actor,
    at: datetime,
) -> None:
    held_before = additional_margins(list(charges))
    changes, drafts = {}, []
    for account_id, due in charges.items():
        before = held_before.get(account_id, {})
        no_longer_held = {code: ZERO for code in before if code in settled_families and code not in due}
        amounts = no_longer_held | {code: amount for code, amount in due.items() if amount is not None}
        if change := {code: amount for code, amount in amounts.items() if amount != before.get(code, ZERO)}:
            changes[account_id] = change
            after = {code: amount for code, amount in {**before, **change}.items() if amount}
            figures = {
                "day": day,
                "amount": sum(after.values(), ZERO),
                "earlier_amount": sum(before.values(), ZERO),
                "additional_margin_by_product": after,
            }
            drafts.append(
                Draft(ADDITIONAL_MARGIN, Verdict("held" if after else "released", figures), None, account_id)
            )
    if not changes:
        return
    hold_additional_margin(changes, day, actor=SYSTEM, at=at)
    notices = [
        NoticeDraft(
            decision.account_id,
            NoticeKind.ADDITIONAL_MARGIN,
            f"decision:{decision.pk}",
            {"day": day, "amount": told["amount"]},
            decision,
        )
        for draft, decision in zip(drafts, record_all(drafts, actor=actor, at=at), strict=True)
        if decision.account_id
        and (told := draft.verdict.figures)["amount"] not in (ZERO, told["earlier_amount"])
    ]
    issue_notices(notices, at)

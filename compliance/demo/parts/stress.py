"""A trader with spreads, one under SPAN and one whom a small fall would put at risk, and a stress test."""

from decimal import Decimal

from accounts.book.queries import load_questions
from accounts.book.services import FillEntry, deposit, record_opening
from accounts.services import EntitlementEntry
from compliance.demo.context import Demo
from compliance.stress.services import advance_run, start_run
from rules.engine.shocks import in_regular_session
from rules.engine.statement import compute_statement
from rules.foundation.actors import SYSTEM


def populate(demo: Demo) -> None:
    near, far, mini = demo.contract("TX"), demo.contract("TX", 2), demo.contract("MTX")
    _trader(demo, "示範價差", {near: 3, far: -2, mini: -2}, "1.6")
    _trader(demo, "示範整戶", {near: 5, far: -3, mini: -4}, "2", "span")
    _trader(demo, "示範滿倉", {near: 4}, "1.02")
    run = start_run(warns=True, actor=demo.actor("risk"), at=demo.now)
    advance_run(run.pk, demo.now)


def _trader(demo: Demo, name: str, lots: dict[str, int], cover: str, *entitlements: str) -> None:
    """Its equity is `cover` times its initial margin."""
    account = demo.open_account(
        name, entitlements=[EntitlementEntry(kind) for kind in ("checklist", *entitlements)]
    )
    fills = [
        FillEntry(account.pk, f"DEMO {contract}", contract, count, demo.price(contract), demo.now)
        for contract, count in lots.items()
    ]
    record_opening([], fills, actor=SYSTEM, at=demo.now)
    statement = compute_statement(in_regular_session(load_questions([account.pk], demo.now)[account.pk]))
    amount = round(statement.initial_margin * Decimal(cover) - min(statement.equity, Decimal(0)))
    deposit(account, Decimal(amount), actor=SYSTEM, at=demo.now)

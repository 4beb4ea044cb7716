from collections.abc import Iterator

from rules.cases.reading import Case, Fields
from rules.engine.account import ZERO
from rules.engine.duties.reconciliation import (
    Checkpoint,
    Figure,
    Item,
    ReconciliationQuestion,
    position_figures,
    reconcile,
)
from rules.engine.verdicts import Verdict


def reconciliation(case: Case) -> Verdict:
    fields = case.only("checkpoint", "ours", "theirs", "tolerance")
    checkpoint = Checkpoint(fields.choice("checkpoint", list(Checkpoint)))
    ours, theirs = (tuple(_read_figures(fields.children(side))) for side in ("ours", "theirs"))
    tolerance = fields.number("tolerance", ZERO, least=0)
    return reconcile(ReconciliationQuestion(case.day, checkpoint, ours, theirs, tolerance))


def _read_figures(entries: list[Fields]) -> Iterator[Figure]:
    for entry in entries:
        account = entry.only("account", "contract", "long", "short", "margin", "excess").text("account")
        if "long" in entry or "short" in entry or "contract" in entry:
            lots = entry.integer("long", 0, least=0), entry.integer("short", 0, least=0)
            yield from position_figures(account, entry.contract(), *lots)
        yield from (
            Figure(account, item, entry.number(item)) for item in (Item.MARGIN, Item.EXCESS) if item in entry
        )


KINDS = {"reconciliation": reconciliation}

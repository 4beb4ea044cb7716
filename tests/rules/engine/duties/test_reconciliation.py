from datetime import date
from decimal import Decimal

import pytest

from rules.engine.calendar import Calendar
from rules.engine.duties.reconciliation import (
    Checkpoint,
    Figure,
    Item,
    ReconciliationQuestion,
    checkpoint_time,
    position_figures,
    reconcile,
)
from rules.engine.errors import InvalidInput

DAY, TX = date(2025, 4, 7), "TX 202504"


def breaks(ours, theirs, tolerance=0):
    verdict = reconcile(ReconciliationQuestion(DAY, Checkpoint.AT_0930, ours, theirs, Decimal(tolerance)))
    assert verdict.outcome == ("breaks" if verdict.figures["breaks"] else "agreed")
    return [
        (each["account"], each["item"], each["ours"], each["theirs"]) for each in verdict.figures["breaks"]
    ]


def test_a_position_that_only_one_side_holds_is_a_break():
    ours, theirs = position_figures("A", TX, 2, 0), position_figures("B", TX, 0, 1)
    assert breaks(ours, theirs) == [("A", "long", 2, 0), ("B", "short", 0, 1)]


def test_long_and_short_lots_are_compared_apart_and_exactly():
    assert len(breaks(position_figures("A", TX, 3, 1), position_figures("A", TX, 2, 0), tolerance=5)) == 2


@pytest.mark.parametrize(("theirs", "count"), [(1001, 0), (999, 0), (1002, 1)])
def test_money_may_differ_by_the_tolerance(theirs, count):
    assert len(breaks([Figure("A", Item.MARGIN, 1000)], [Figure("A", Item.MARGIN, theirs)], 1)) == count


def test_money_is_compared_only_where_they_state_it():
    assert breaks([Figure("A", Item.MARGIN, 1000)], []) == []


def test_a_margin_that_we_cannot_work_out_is_a_break_and_not_zero():
    assert breaks([], [Figure("A", Item.MARGIN, 0)]) == [("A", "margin", None, 0)]


def test_a_figure_given_twice_is_refused():
    with pytest.raises(InvalidInput, match="A TX 202504 is given twice"):
        breaks([], position_figures("A", TX, 1, 0) * 2)


def test_the_stated_times_fall_on_business_days_only():
    assert checkpoint_time(DAY, Checkpoint.AT_1230, Calendar()).isoformat() == "2025-04-07T12:30:00+08:00"
    with pytest.raises(InvalidInput):
        checkpoint_time(DAY, Checkpoint.AT_1230, Calendar(closed=frozenset({DAY})))

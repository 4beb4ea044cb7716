from tests.benchmarks.__main__ import record
from tests.benchmarks.bench import Figure
from tests.benchmarks.load import Wait, growth


def test_a_figure_is_written_in_the_public_format():
    assert record("crash", 200_000, Figure("All committed", 30.0, "s", at_most=20)) == {
        "name": "crash, 200,000 accounts: All committed",
        "value": "30",
        "unit": "s",
        "target": "20",
        "bound": "at_most",
        "met": False,
    }
    faster, plain = (record("screen", 200, Figure("x", 30.25, "×", at_least=least)) for least in (30, None))
    assert (faster["value"], faster["bound"], faster["met"]) == ("30.25", "at_least", True)
    assert (plain["target"], plain["met"]) == (None, None)


def test_a_backlog_that_grows_is_told_from_one_that_is_steady_or_passing():
    assert growth([Wait(due, 900) for due in range(100)]) == 0
    assert growth([Wait(due, 5000 if 40 < due < 60 else 5) for due in range(100)]) == 0
    assert growth([Wait(due, 10 * due) for due in reversed(range(100))]) == 800

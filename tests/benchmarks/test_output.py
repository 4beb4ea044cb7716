from tests.benchmarks.__main__ import record
from tests.benchmarks.bench import Figure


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

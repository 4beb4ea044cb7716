import json

import pytest
from django.core.management import CommandError, call_command

from compliance.scenarios.reading import read_scenario
from rules.decisions.models import Decision
from rules.engine.errors import Refusal
from tests.scripts import MONDAY, TX, XEF, deposit, fill, price, scenario, step, told

BREACH = [
    deposit(MONDAY, "08:50", 83000),
    fill(MONDAY, "09:00", TX, 1, 22000),
    price(MONDAY, "10:00", TX, 21650),
]
NOON = (MONDAY, "12:00")


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        (scenario(BREACH, NOON, untill=1), "untill"),
        (scenario(BREACH[::-1], NOON), r"steps\[1\].at is out of order"),
        (scenario(BREACH, (MONDAY, "09:30")), r"steps\[2\].at is out of order"),
        (scenario([deposit(MONDAY, "09:00", 1, "Z")], NOON), "not among the accounts"),
        (scenario([deposit(MONDAY, "09:00", -1)], NOON), "amount must be above zero"),
        (scenario([price(MONDAY, "09:00", "TXO 202503 22000 C", -1)], NOON), r"steps\[0\].prices"),
        (scenario([step(MONDAY, "09:00")], NOON), "exactly one of"),
        (scenario([price(MONDAY, "09:00", "NOPE 202503", 1)], NOON), "NOPE is not in the catalogue"),
        (scenario(BREACH, NOON, [{"id": "A", "liquidation_ratio": 0.2}]), "0.25|25%"),
        (scenario(BREACH, NOON, [{"id": "A"}, {"id": "A"}]), "given twice"),
        (scenario(BREACH, NOON, policy={"liquidation_ratio": "0.2"}), "0.25|25%"),
    ],
)
def test_a_bad_scenario_is_refused_with_its_cause(written, cause):
    with pytest.raises(Refusal, match=cause):
        read_scenario(written)


def test_an_account_that_cannot_be_judged_is_not_passed_over_in_silence(db):
    (line,) = told([fill(MONDAY, "09:00", "TF 202503", 1, 2000)], NOON, also=["alert"])
    assert line.startswith("03-10 09:00 alert The monitor cannot judge this account: There is no margin")


def test_an_opening_balance_may_be_by_currency(db):
    # Maintenance margin is USD 460, which is NT$14,720.
    accounts = [{"id": "A", "balance": {"USD": 400, "TWD": 1920}}]
    steps = [fill(MONDAY, "09:00", XEF, 1, "1.08"), price(MONDAY, "10:00", XEF, "1.0799")]
    assert told(steps, NOON, accounts=accounts) == ["03-10 10:00 high_risk_notice"]


@pytest.mark.processes
def test_each_scenario_has_a_scratch_database_and_a_bad_one_stops_no_other(db, tmp_path, capsys):
    good = scenario(BREACH, NOON, name="good")
    (file := tmp_path / "scenarios.json").write_text(json.dumps([good, {"name": "bad"}, good]))
    with pytest.raises(CommandError, match="1 of 3"):
        call_command("simulate", str(file))
    first, bad, again = json.loads(capsys.readouterr().out)
    assert first["events"][1] == {
        "at": "2025-03-10T10:00:00+08:00",
        "account": "A",
        "event": "liquidation",
        "reason": "risk_indicator",
        "orders": [{"contract": TX, "lots": "-1"}],
    }
    assert (again, bad["outcome"], bad["error"]) == (first, "error", "steps is missing.")
    assert not Decision.objects.exists()

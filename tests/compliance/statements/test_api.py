import json

import pytest
from django.core.management import CommandError, call_command
from rest_framework.test import APIClient

from rules.foundation.roles import Role
from tests.accounts.book.trading import fill
from tests.asking import case, held

CASES = [case("statement", held("TX 202503", 1), balance=20749), {"name": "empty"}]
EVALUATE, STATEMENT = "/api/v1/evaluate/", "/api/v1/accounts/7000001/statement/"


def test_the_api_and_the_command_give_the_same_answers(signed_in, tmp_path, capsys):
    (file := tmp_path / "cases.json").write_text(json.dumps(CASES))
    with pytest.raises(CommandError, match="1 of 2 cases"):
        call_command("evaluate", str(file))
    response = signed_in(Role.OPENING).post(EVALUATE, CASES)
    assert response.json() == json.loads(capsys.readouterr().out)
    assert [answer["outcome"] for answer in response.json()] == ["liquidate", "error"]


@pytest.mark.parametrize("body", ["", "{", "7", "null", json.dumps([{}] * 1001)], ids=range(5))
def test_a_body_that_holds_no_cases_or_too_many_is_a_400(signed_in, body):
    response = signed_in(Role.API).post(EVALUATE, body, content_type="application/json")
    assert response.status_code == 400
    assert response.json()["message"]


def test_nobody_gets_an_answer_without_signing_in(db):
    assert APIClient().post(EVALUATE, CASES).status_code == 401
    assert APIClient().get(STATEMENT).status_code == 401


def test_the_statement_agrees_with_the_traders_own_arithmetic(account, signed_in):
    answer = signed_in(Role.API).get(STATEMENT).json()
    expected = {
        "previous_balance": 900000,
        "deposits": 100000 + 1000 * 32,
        "premiums": (300 - 200 + 2 * 50) * 50,
        "fees": 60,
        "tax": 80,
        "balance": 1041860,
        "floating_pnl": 2 * 200 * 200 - 50 * 200 - 200 * 32,
        "unsettled_gain": 2 * 100 * 200,
        "initial_margin": 2 * 200000 + 25000 + 700 * 32 + 200 * 50 + 2 * (2500 + 25000),
        "order_margin": 50000,
        "additional_margin": 40000,
        "available_margin": 1105460 - 40000 - 512400 - 50000 - 40000,
    }
    assert {key: answer["figures"][key] for key in expected} == {key: str(n) for key, n in expected.items()}
    assert {line["method"] for line in answer["margin_lines"]} == {
        "day_trade",
        "credit_vertical",
        "spread",
        "future",
        "short_option",
    }
    assert [(line["currency"], line["equity"]) for line in answer["currencies"]][1] == ("USD", "800")


def test_an_account_that_cannot_be_valued_says_what_is_missing(account, signed_in):
    fill(account, "TF 202504", 1, 2000)
    response = signed_in(Role.RISK).get(STATEMENT)
    assert response.status_code == 409
    assert "TF" in response.json()["message"]


def test_an_introducer_gets_no_statement_of_anothers_account(account, signed_in):
    assert signed_in(Role.INTRODUCER).get(STATEMENT).status_code == 404

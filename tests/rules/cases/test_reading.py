"""A case that cannot be read or computed names its cause, and stops no other."""

import json
from copy import deepcopy
from pathlib import Path

import pytest

from rules.cases import evaluate_cases
from rules.cases.reading import load_json
from rules.engine.errors import InvalidInput
from tests.asking import case, error_of, held

SHARED_CASES = Path(__file__).parents[4] / "shared" / "cases" / "statements.json"
PUT = "TXO 202503 7900 P"
GOOD = case("statement", held("TX 202503", 1), held(PUT, -1, 40), held("XEF 202506", 1, 1))


def with_value(path, value, raw=GOOD):
    """`path` is dotted, or a sequence of keys."""
    raw = json.loads(json.dumps(raw))
    *parents, last = (
        [int(key) if key.isdigit() else key for key in path.split(".")] if isinstance(path, str) else path
    )
    place = raw
    for key in parents:
        place = place[key]
    place[last] = deepcopy(value)
    return raw


@pytest.mark.parametrize(
    ("path", "value", "cause"),
    [
        ("kind", "statment", "kind must be one of"),
        ("at", "2025-03-11", "at must be a date and time"),
        ("rulebook", "2030", "no rulebook “2030”"),
        ("policy", {"liquidation_ratio": "0.2"}, "looser than the floor of 0.25"),
        ("policy", {"liquidaton_ratio": "0.3"}, "Did you mean “liquidation_ratio”"),
        ("account.liquidation_ratio", "0.2499", "looser than the floor"),
        ("account.liquidation_ratio", 25, "account.liquidation_ratio must be at most 1"),
        ("account.call_deadline", "12:01", "looser than the floor of 12:00"),
        ("account.indicator", "1.01", "account.indicator must be at most 1"),
        ("account.balanse", 1, "Unknown field: account.balanse"),
        ("account.balance", None, "account.balance is missing"),
        ("account.balance", "NaN", "account.balance must be a number"),
        ("account.balance", True, "account.balance must be a number"),
        ("account.balance", {"EUR": 1}, "account.balance.EUR"),
        ("account.balance", {"CNY": 1}, "no exchange rate for CNY"),
        ("account.collateral", -1, "account.collateral must be at least 0"),
        ("account.omnibus", "false", "account.omnibus must be true or false"),
        ("account.positions.0.lots", "1.5", "account.positions[0].lots must be a whole number"),
        ("account.positions.0.lots", 0, "may not be zero"),
        ("account.positions.0.price", None, "account.positions[0].price is missing"),
        ("account.positions.0.contract", "TX 202513", "is not a contract"),
        ("account.positions.0.contract", "ZZZ 202503", "ZZZ is not in the catalogue"),
        ("account.positions.0.contract", "TXO 202503", "needs a strike"),
        ("market.prices.TX 202503", {"settlement": 8000}, "no last price for TX 202503"),
        ("market.prices.TX 202503", {"last": 8000}, "no settlement price for TX 202503"),
        ("market.prices.tx  202503", {"last": 1}, "is given twice"),
        (f"market.prices.{PUT}.last", -1, "must be at least 0"),
        ("market.products.tx", {}, "is given twice"),
        ("market.products.TX.initial", None, "“initial” for TX"),
        ("market.products.TX.maintenance", 83001, "may not be above the initial margin"),
        ("market.products.TXO.spot", None, "no spot price"),
        ("market.fx", {}, "no exchange rate for USD"),
        ("market.fx.USD", 0, "market.fx.USD must be above zero"),
    ],
)
def test_an_error_names_its_cause(path, value, cause):
    assert cause in error_of(with_value(path, value))


def paths_in(value, path=()):
    keys = value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    for key in keys:
        yield (*path, key)
        yield from paths_in(value[key], (*path, key))


@pytest.mark.parametrize("kind", ["statement", "close", "order"])
def test_no_value_in_any_field_gets_past_the_reader_to_a_crash(kind):
    extra = (
        {"order": {"contract": PUT, "lots": -1, "price": 40, "day_trade": False}} if kind == "order" else {}
    )
    raw = case(kind, held("TX 202503", 1), held(PUT, -1, 40), span=True, pledged=1, extra=extra)
    raw["market"]["products"] = {code: raw["market"]["products"][code] for code in ("TX", "TXO")}
    odd = [None, True, "", "x", 0, -1, "1e-20", 10**17, [], [None], {}]
    answers = evaluate_cases([with_value(path, value, raw) for path in paths_in(raw) for value in odd])
    assert [answer["error"] for answer in answers if answer.get("code") == "not_computed"] == []


def test_an_order_at_a_negative_premium_is_an_error():
    asked = {"order": {"contract": PUT, "lots": 1, "price": -5}}
    assert "cannot be below zero" in error_of(case("order", extra=asked))


def test_the_other_cases_are_still_answered_in_order():
    answers = evaluate_cases(
        [7, {**GOOD, "name": "good", "note": "ignored", "expect": {}}, {"name": "empty"}]
    )
    assert [(a["name"], a["outcome"]) for a in answers] == [
        (None, "error"),
        ("good", "normal"),
        ("empty", "error"),
    ]


def test_numbers_are_read_exactly_and_written_as_strings():
    text = '{"kind": "statement", "at": "2025-03-11T10:00", "account": {"balance": 12345678901234567.1}}'
    (answer,) = evaluate_cases(load_json(text.encode("utf-16")))
    assert answer["figures"]["equity"] == "12345678901234567.1"


def test_a_time_in_another_zone_is_the_same_instant_in_taipei():
    (answer,) = evaluate_cases(with_value("at", "2025-03-11T13:00:00Z"))
    assert answer["figures"]["holdings"][0]["phase"] == "night"


def test_a_repeated_key_refuses_its_case():
    assert "kind is given twice" in error_of(load_json(b'{"kind": "close", "kind": "order"}'))


@pytest.mark.parametrize(
    "data", [b"", b"[{", b"\xa4\xa4", b"[" * 100000], ids=["empty", "cut", "big5", "deep"]
)
def test_a_file_that_is_not_json_is_refused(data):
    with pytest.raises(InvalidInput):
        load_json(data)


@pytest.mark.skipif(not SHARED_CASES.exists(), reason="The shared cases are not here.")
def test_the_shared_cases_have_their_expected_outcomes():
    cases = load_json(SHARED_CASES.read_bytes())
    assert [a["outcome"] for a in evaluate_cases(cases)] == [c["expect"]["outcome"] for c in cases]

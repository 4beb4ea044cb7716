"""Short ways to put a case to the engine. Margins are those of the association's examples."""

from decimal import Decimal

from rules.cases import evaluate_cases
from rules.cases.evaluation import kinds
from rules.cases.reading import read_case, read_question

PRODUCTS = {
    "TX": {"clearing": 61000, "maintenance": 64000, "initial": 83000, "position_limit": 5000},
    "MTX": {"clearing": 15250, "maintenance": 16000, "initial": 20750},
    "TE": {"clearing": 50000, "maintenance": 52000, "initial": 68000, "position_limit": 500},
    "TF": {"clearing": 45000, "maintenance": 47000, "initial": 61000, "position_limit": 1000},
    "UDF": {"maintenance": 49000, "initial": 64000, "position_limit": 1000},
    "TJF": {"maintenance": 32000, "initial": 41000},
    "BRF": {"maintenance": 40000, "initial": 52000},
    "XEF": {"maintenance": 540, "initial": 700},
    "XJF": {"maintenance": 69000, "initial": 90000},
    "CDF": {"clearing": "0.1", "maintenance": "0.1035", "initial": "0.135", "position_limit": 100},
    "TXO": {
        "initial_a": 19000,
        "initial_b": 10000,
        "initial_c": 2000,
        "clearing_a": 14000,
        "clearing_b": 7000,
        "maintenance_a": 15000,
        "maintenance_b": 8000,
        "maintenance_c": 1600,
        "position_limit": 1000,
        "spot": 8000,
        "spot_close": 8000,
    },
    "CDO": {
        "initial_a": "0.135",
        "initial_b": "0.0675",
        "maintenance_a": "0.1035",
        "maintenance_b": "0.05175",
        "spot": 1000,
        "spot_close": 1000,
    },
}
RATES = {"USD": 30, "JPY": "0.2"}


def held(contract, lots, price=8000, last=None, settlement=None, **flags):
    """A position with its quote. Unless given, settlement is the trade price, and last is settlement."""
    settlement = price if settlement is None else settlement
    quote = {"last": settlement if last is None else last, "settlement": settlement}
    return {"contract": contract, "lots": lots, "price": price, **flags}, quote


def case(kind, *holdings, at="10:00", products=None, market=None, extra=None, **account):
    """`at` is a date and time, or a time on Tuesday 2025-03-11. Other keywords are the account's."""
    changed = {code: PRODUCTS.get(code, {}) | fields for code, fields in (products or {}).items()}
    top = {name: account.pop(name) for name in ("rulebook", "policy") if name in account}
    return {
        "kind": kind,
        "at": at if "T" in at else f"2025-03-11T{at}",
        "account": {"balance": 1_000_000, "positions": [position for position, _ in holdings], **account},
        "market": {
            "products": PRODUCTS | changed,
            "prices": {position["contract"]: quote for position, quote in holdings},
            "fx": RATES,
            **(market or {}),
        },
        **top,
        **(extra or {}),
    }


class Answer:
    """A verdict whose figures are attributes."""

    def __init__(self, raw):
        read = read_case(raw, kinds())
        verdict = kinds()[read.kind](read)
        vars(self).update(verdict.figures, outcome=verdict.outcome, checks=verdict.checks)


def statement(*holdings, **options):
    return Answer(case("statement", *holdings, **options))


def close(*holdings, at="14:30", **options):
    return Answer(case("close", *holdings, at=at, **options))


def order(contract, lots, *holdings, price=8000, day_trade=False, extra=None, **options):
    asked = {"contract": contract, "lots": lots, "price": price, "day_trade": day_trade}
    return Answer(case("order", *holdings, extra={"order": asked, **(extra or {})}, **options))


def question(*holdings, **options):
    return read_question(read_case(case("statement", *holdings, **options), kinds()))


def error_of(raw):
    (answer,) = evaluate_cases(raw)
    assert answer["outcome"] == "error"
    return answer["error"]


def percent(ratio):
    return (ratio * 100).quantize(Decimal("0.1"))

"""Writes scenarios in a line a step, and plays them in the test database."""

from django.utils import timezone

from compliance.oversight.integrity.services import verify_history
from compliance.scenarios.playing import play
from compliance.scenarios.reading import read_scenario
from rules.foundation.actors import SYSTEM

MONDAY, TUESDAY, WEDNESDAY, THURSDAY, FRIDAY = (f"2025-03-{day}" for day in range(10, 15))
TX, TX_FAR, MTX, TE, UDF, XEF = (
    "TX 202503",
    "TX 202504",
    "MTX 202503",
    "TE 202503",
    "UDF 202503",
    "XEF 202503",
)
PRODUCTS = {
    "TX": {"initial": 83000, "maintenance": 64000, "position_limit": 5000},
    "MTX": {"initial": 20750, "maintenance": 16000, "position_limit": 20000},
    "TE": {"initial": 68000, "maintenance": 52000, "position_limit": 500},
    "UDF": {"initial": 40000, "maintenance": 31000, "position_limit": 1000},
    "BRF": {"initial": 30000, "maintenance": 23000, "position_limit": 1000},
    "XEF": {"initial": 600, "maintenance": 460, "position_limit": 1000},
    "TXO": {
        "initial_a": 22000,
        "initial_b": 11000,
        "maintenance_a": 17000,
        "maintenance_b": 9000,
        "spot": 22000,
        "spot_close": 22000,
        "position_limit": 30000,
    },
}
LISTED = {
    *("high_risk_notice", "margin_call", "call_cured", "liquidation", "liquidation_report"),
    *("deficit_notice", "default_due", "additional_margin", "day_trade_reminder"),
}


def step(day, time, **what):
    return {"at": f"{day}T{time}+08:00", **what}


def deposit(day, time, amount, account="A", **more):
    return step(day, time, deposit={"account": account, "amount": amount, **more})


def withdraw(day, time, amount, account="A"):
    return step(day, time, withdraw={"account": account, "amount": amount})


def fill(day, time, contract, lots, price, account="A", **more):
    return step(
        day, time, fill={"account": account, "contract": contract, "lots": lots, "price": price, **more}
    )


def price(day, time, contract, last):
    return step(day, time, prices={contract: last})


def settle(day, contract, settlement, time="14:30"):
    return step(day, time, settle={contract: settlement})


def scenario(steps, until, accounts=None, products=None, **more):
    market = {"products": {**PRODUCTS, **(products or {})}, "fx": {"USD": 32}}
    until = f"{until[0]}T{until[1]}+08:00"
    return {"market": market, "accounts": accounts or [{"id": "A"}], "steps": steps, "until": until, **more}


def told(steps, until, *, also=(), **more):
    """Each event as one line: `03-11 12:00 liquidation margin_call TX 202503 -1`."""
    written = scenario(steps, until, **more)
    lines = []
    for event in play(read_scenario(written)):
        at, account, name = event.pop("at"), event.pop("account"), event.pop("event")
        orders = [f"{order['contract']} {order['lots']}" for order in event.pop("orders", ())]
        details = [
            value[5:16].replace("T", " ") if value[:5] == "2025-" else value for value in event.values()
        ]
        who = [account] if len(written["accounts"]) > 1 else []
        if name in LISTED or name in also:
            lines.append(" ".join([at[5:16].replace("T", " "), *who, name, *details, *orders]))
    assert verify_history(actor=SYSTEM, at=timezone.now()).faults == []
    return lines

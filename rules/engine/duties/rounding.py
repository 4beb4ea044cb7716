"""Rounding to a step, such as a tick or NT$1,000."""

from decimal import Decimal


def to_step(value: Decimal, step: Decimal, rounding: str) -> Decimal:
    return (value / step).to_integral_value(rounding) * step

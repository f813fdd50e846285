"""A price as it is shown: a multiple of the baseline's, which always comes with its range."""

from __future__ import annotations


def times(price: float) -> str:
    """Returns a price as a multiple to two figures, or to three where the rise is small."""
    if 1 < price < 1.005:
        return "under 1.01"
    if 1 < price < 1.495:
        return f"{price:.2f}"
    return f"{price:.1f}" if price < 9.95 else f"{price:.0f}"


def range_of(price: float, low: float, high: float, between: str = " to ") -> str:
    """Returns a range such as "1.6 to 4.1", widened to include `price`, which an unusual elasticity puts outside."""
    return f"{times(min(price, low))}{between}{times(max(price, high))}"


def with_range(price: float, low: float, high: float) -> str:
    """Returns a price with its range in brackets, for a label or a cell."""
    return f"{times(price)} ({range_of(price, low, high, '–')})"

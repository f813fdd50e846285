"""Phrases that messages share."""

from __future__ import annotations

from collections.abc import Iterable


def count(number: float, noun: str, plural: str = "") -> str:
    return f"{number:,.0f} {noun if round(number) == 1 else plural or noun + 's'}"


def listing(items: Iterable[object], most: int = 8) -> str:
    """Join as "a, b and c", cut short with "and 5 more"."""
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def signed(number: float, form: str) -> str:
    """A change with its sign, and with none if it rounds to nothing."""
    text = format(number, f"+{form}")
    return text if text.strip("+-0.,%") else text[1:]


def amount(volume: float) -> str:
    """In whole numbers, unless that would round a small volume away."""
    return f"{volume:,.0f}" if abs(volume) >= 9.95 else f"{volume + 0.0:.2g}" if abs(volume) >= 1e-4 else "0"


def percent(share: float) -> str:
    """To a tenth, and never as none or all when it is not."""
    text = f"{share:.1%}"
    return (
        "under 0.1%"
        if text == "0.0%" and share > 1e-7
        else "over 99.9%"
        if text == "100.0%" and share < 1 - 1e-7
        else text
    )

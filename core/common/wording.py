"""Phrases that messages share."""

from __future__ import annotations

from collections.abc import Iterable


def count(number: float, noun: str, plural: str = "") -> str:
    """Returns a rounded number with its noun, such as "1 pipe" or "1,200 pipes". `plural` is for an irregular one."""
    if round(number) != 1:
        noun = plural or noun + "s"
    return f"{number:,.0f} {noun}"


def listing(items: Iterable[object], most: int = 8) -> str:
    """Returns the items joined as "a, b and c". After `most` of them it is cut short, with "and 5 more"."""
    words = [str(item) for item in items]
    if not words:
        return ""
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most} more"]
    opening = ", ".join(words[:-1])
    last = words[-1]
    if opening and last:
        return f"{opening} and {last}"
    return opening or last


def signed(number: float, form: str) -> str:
    """Returns a change in a format such as ".1%", with its sign, or with none if it rounds to nothing."""
    text = format(number, f"+{form}")
    rounds_to_nothing = not text.strip("+-0.,%")
    return text[1:] if rounds_to_nothing else text


def amount(volume: float) -> str:
    """Returns a volume as a whole number or, below about 10, to two significant digits. Below 0.0001 it is "0"."""
    if abs(volume) >= 9.95:
        return f"{volume:,.0f}"
    if abs(volume) >= 1e-4:
        return f"{volume:.2g}"
    return "0"


def figure(volume: float) -> str:
    """Returns a result to two or three significant digits, such as "0.42", "89" or "96,100". No model knows more."""
    return amount(float(f"{volume:.3g}") if abs(volume) >= 1000 else volume)


def distance(km: float) -> str:
    """Returns a length in the unit that suits it, such as "4.2 cm", "35 m", "1.5 km" or "1,200 km"."""
    if km >= 99.95:
        return f"{km:,.0f} km"
    if km >= 0.9995:
        return f"{km:.1f} km"
    if km >= 0.000995 or km == 0:
        return f"{amount(km * 1000)} m"
    return f"{amount(km * 1e5)} cm"


def duration(hours: float) -> str:
    """Returns a time in the unit that suits it, such as "40 seconds", "32 minutes" or "5.6 hours"."""
    seconds = hours * 3600
    if seconds < 0.95:
        return "under a second"
    if seconds < 99.5 and round(seconds) != 60:
        return count(seconds, "second")
    if seconds < 99.5 * 60 and round(seconds / 60) != 60:
        return count(seconds / 60, "minute")
    is_whole = round(hours, 1) == round(hours) or hours >= 100
    return count(hours, "hour") if is_whole else f"{hours:.1f} hours"


def percent(share: float) -> str:
    """Returns a share from 0 to 1 as in "12.3%", with "under 0.1%" or "over 99.9%" for what only rounds to 0 or 1."""
    text = f"{share:.1%}"
    if text == "0.0%" and share > 1e-7:
        return "under 0.1%"
    if text == "100.0%" and share < 1 - 1e-7:
        return "over 99.9%"
    return text


def rounded_share(share: float) -> str:
    """Returns a share from 0 to 1 as in "12%". Under 2%, or between 99% and 100%, it is worded as by `percent`."""
    is_all = share > 1 - 1e-7
    if 0.02 <= share <= 0.99 or is_all:
        return f"{share:.0%}"
    return percent(share)

"""Units of gas and of length, as they are written in headers, cells and parameters."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

DAYS_A_YEAR = 365.0
MM_PER_INCH = 25.4
_MCM_PER_CUBIC_FOOT = 0.028316846592e-6
_MCM_PER_MT_LNG = 1360.0

_PREFIXES = {
    1e3: ("thousand", "thousands", "ths", "tsd", "1000"),
    1e6: ("million", "millions", "mio", "mln", "mn", "mill"),
    1e9: ("billion", "billions", "bn", "bln", "mrd"),
}
_CUBIC_METRE = ("m3", "sm3", "nm3", "cubicmetres", "cubicmeters", "cubicmetre", "cubicmeter")
_VOLUMES = {  # in million cubic metres
    **dict.fromkeys(_CUBIC_METRE, 1e-6),
    **dict.fromkeys(("mcm", "mm3", "msm3", "mnm3", "mscm", "mmcm", "mmscm", "hm3"), 1.0),
    **dict.fromkeys(("bcm", "bscm", "gm3", "gsm3"), 1e3),
    **dict.fromkeys(("cubicfeet", "ft3", "scf"), _MCM_PER_CUBIC_FOOT),
    **dict.fromkeys(("mmcf", "mmscf"), 1e6 * _MCM_PER_CUBIC_FOOT),
    **dict.fromkeys(("mt", "mtlng", "mtoflng"), _MCM_PER_MT_LNG),
    **dict.fromkeys(("tonnes", "tonneslng", "tonnesoflng"), _MCM_PER_MT_LNG / 1e6),
    "bcf": 1e9 * _MCM_PER_CUBIC_FOOT,
    "tcf": 1e12 * _MCM_PER_CUBIC_FOOT,
}
_ENERGIES = {  # in gigawatt hours
    "kwh": 1e-6,
    "mwh": 1e-3,
    "gwh": 1.0,
    "twh": 1e3,
    "ktoe": 11.63,
    "mtoe": 11_630.0,
    "gj": 1 / 3600,
    "tj": 1 / 3.6,
    "pj": 1e3 / 3.6,
    "mmbtu": 2.93071e-4,
    **dict.fromkeys(("terajoule", "terajoules", "tjgcv"), 1 / 3.6),
    **dict.fromkeys(("gigawatthour", "gigawatthours"), 1.0),
}
_PERIODS = {  # in a year
    **dict.fromkeys(("y", "yr", "year", "a", "annum", "annual", "yearly"), 1.0),
    **dict.fromkeys(("d", "day", "daily"), DAYS_A_YEAR),
    **dict.fromkeys(("h", "hr", "hour", "hourly"), DAYS_A_YEAR * 24),
    **dict.fromkeys(("month", "monthly", "mo"), 12.0),
    **dict.fromkeys(("week", "weekly"), DAYS_A_YEAR / 7),
}
_LENGTHS = {  # in millimetres
    **dict.fromkeys(("mm", "dn", "millimetres", "millimeters"), 1.0),
    **dict.fromkeys(("cm", "centimetres", "centimeters"), 10.0),
    **dict.fromkeys(("in", "inch", "inches"), MM_PER_INCH),
    **dict.fromkeys(("m", "metres", "meters", "metre", "meter"), 1e3),
    **dict.fromkeys(("km", "kilometres", "kilometers"), 1e6),
    **dict.fromkeys(("mi", "mile", "miles"), 1_609_344.0),
    **dict.fromkeys(("ft", "feet"), 304.8),
}
_MULTIPLES = {word: factor for factor, words in _PREFIXES.items() for word in words}
_GAS = re.compile(
    rf"(?:in)?({'|'.join(_MULTIPLES)})?(?:of)?({'|'.join([*_VOLUMES, *_ENERGIES])})"
    rf"(?:(?:per|p)?({'|'.join(_PERIODS)}))?"
)


class GasUnit(NamedTuple):
    text: str
    mcm: float
    per_year: float | None  # None where no period is stated

    def factor(self, rate: bool = True) -> float:
        """To mcm/y, or to mcm for a stock. A rate with no period is taken as yearly."""
        return self.mcm * ((self.per_year or 1.0) if rate else 1.0)


def gas_unit(text: str, calorific_value: float) -> GasUnit | None:
    """The unit named anywhere in a header such as "CapacityBcm/y" or "Daily volume (GWh)"."""
    words = _words(text)
    for start, end, phrase in _phrases(words):
        if match := _GAS.fullmatch(phrase):
            multiple, amount, period = match.groups()
            rest = words[:start] + words[end:]
            period = period or next((word for word in rest if word in _PERIODS and len(word) > 2), None)
            if period is None and words[end : end + 1] == ["per"]:
                return None
            mcm = _VOLUMES[amount] if amount in _VOLUMES else _ENERGIES[amount] / calorific_value
            shown = " ".join(filter(None, [multiple, amount])) + (f" per {period}" if period else "")
            return GasUnit(shown, mcm * _MULTIPLES.get(multiple, 1.0), _PERIODS.get(period or ""))
    return None


def length_unit(text: str) -> tuple[str, float] | None:
    """The unit that a header or parameter ends in, and its millimetres."""
    words = _words(re.sub("[\"″”]|''", " in ", text))
    return (words[-1], _LENGTHS[words[-1]]) if words and words[-1] in _LENGTHS else None


def is_unit(squashed: str) -> bool:
    return bool(_GAS.fullmatch(squashed)) or squashed in _LENGTHS or squashed.removeprefix("in") in _LENGTHS


def _words(text: str) -> list[str]:
    text = re.sub(r"10\^?([369])\s*(?=m)", lambda m: f" {_PREFIXES[10 ** int(m[1])][0]} ", _plain(text))
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold())


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).replace("1,000", "1000").replace("1 000", "1000")


def _phrases(words: list[str]) -> Iterator[tuple[int, int, str]]:
    """Runs of neighbouring words, joined, the longest first."""
    for size in range(min(len(words), 7), 0, -1):
        for start in range(len(words) - size + 1):
            yield start, start + size, "".join(words[start : start + size])

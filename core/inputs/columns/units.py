"""Units of gas and of length, as they are written in headers, cells and parameters.

A "squashed" text keeps only its letters and digits, in lower case and without accents: see `headers.squash`.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from .cubic_metres import NORMAL, STANDARD

DAYS_A_YEAR = 365.0
GAS_DENSITY = 0.78  # kg in a normal cubic metre, where none is given
MM_PER_INCH = 25.4
_MCM_PER_CUBIC_FOOT = 0.028316846592e-6
_MCM_PER_MT_LNG = 1360.0  # mcm of gas in a million tonnes of LNG
_GAS_PER_LIQUID = 580.0  # cubic metres of gas in a cubic metre of LNG
_NET_PER_GROSS = 0.9  # the net calorific value as a share of the gross
_MAX_PHRASE_WORDS = 9  # no unit is written in more words

# All words below are as `_words` gives them: in lower case, and without accents or punctuation.
_THOUSAND = ("thousand", "thousands", "ths", "tsd", "1000", "tausend", "mille", "milliers", "miles", "tys", "e3", "k",
             "kilo")  # fmt: skip
_MILLION = ("million", "millions", "mio", "mln", "mn", "mill", "millionen", "millones", "milhoes", "milioni", "e6",
            "mm", "mega")  # fmt: skip
_BILLION = ("billion", "billions", "bn", "bln", "mrd", "milliard", "milliards", "milliarden", "mld", "e9", "giga")
_MULTIPLES = {**dict.fromkeys(_THOUSAND, 1e3), **dict.fromkeys(_MILLION, 1e6), **dict.fromkeys(_BILLION, 1e9)}
_EXPONENT_WORDS = {"3": "thousand", "6": "million", "9": "billion"}
_CUBIC_METRE_WORDS = ("cubicmetres", "cubicmeters", "cubicmetre", "cubicmeter")
_VOLUMES = {  # in million cubic metres
    **dict.fromkeys(("m3", "sm3", "stm3", "nm3", "scm", "smc", "ncm", *_CUBIC_METRE_WORDS), 1e-6),
    "dam3": 1e-3,
    **dict.fromkeys(("mcm", "mm3", "msm3", "mnm3", "mscm", "mmcm", "mmscm", "hm3"), 1.0),
    **dict.fromkeys(("bcm", "bscm", "gm3", "gsm3"), 1e3),
    **dict.fromkeys(("cubicfeet", "ft3", "scf"), _MCM_PER_CUBIC_FOOT),
    **dict.fromkeys(("mmcf", "mmscf", "mmpc", "mmpcs"), 1e6 * _MCM_PER_CUBIC_FOOT),
    **dict.fromkeys(("mt", "mtlng", "mtoflng"), _MCM_PER_MT_LNG),
    **dict.fromkeys(("tonnes", "tonneslng", "tonnesoflng"), _MCM_PER_MT_LNG / 1e6),
    "mcf": 1e3 * _MCM_PER_CUBIC_FOOT,
    "bcf": 1e9 * _MCM_PER_CUBIC_FOOT,
    "tcf": 1e12 * _MCM_PER_CUBIC_FOOT,
}
_ENERGIES = {  # in gigawatt hours
    "kwh": 1e-6,
    "mwh": 1e-3,
    "gwh": 1.0,
    "twh": 1e3,
    "toe": 0.01163,
    "ktoe": 11.63,
    "mtoe": 11_630.0,
    "gj": 1 / 3600,
    "tj": 1 / 3.6,
    "pj": 1e3 / 3.6,
    "mj": 1 / 3.6e6,
    **dict.fromkeys(("mmbtu", "dth"), 2.93071e-4),
    "gbtu": 0.293071,
    **dict.fromkeys(("therm", "therms"), 2.93071e-5),
    **dict.fromkeys(("mth", "mtherm", "mtherms"), 29.3071),
    **dict.fromkeys(("terajoule", "terajoules", "tjgcv"), 1 / 3.6),
    **dict.fromkeys(("gigawatthour", "gigawatthours"), 1.0),
}
_MASSES = {"kg": 1e-6}  # in million kilograms
_ENGLISH_PERIODS = {  # how many there are in a year
    **dict.fromkeys(("y", "yr", "year", "a", "annum", "annual", "yearly"), 1.0),
    **dict.fromkeys(("d", "day", "daily"), DAYS_A_YEAR),
    **dict.fromkeys(("h", "hr", "hour", "hourly"), DAYS_A_YEAR * 24),
    **dict.fromkeys(("month", "monthly", "mo"), 12.0),
    **dict.fromkeys(("week", "weekly"), DAYS_A_YEAR / 7),
}
_FOREIGN_PERIODS = {  # these count only after a slash or a word for "per"
    **dict.fromkeys(("an", "annee", "jahr", "ano", "anno", "jaar", "rok", "ar"), 1.0),
    **dict.fromkeys(("j", "jour", "tag", "dia", "g", "giorno", "dag", "doba", "dobe", "nap", "zi"), DAYS_A_YEAR),
    **dict.fromkeys(("heure", "stunde", "std", "hora", "ora", "uur"), DAYS_A_YEAR * 24),
    **dict.fromkeys(("mois", "monat", "mes", "mese", "maand"), 12.0),
    **dict.fromkeys(("min", "minute"), DAYS_A_YEAR * 1440),
    **dict.fromkeys(("s", "sec", "second"), DAYS_A_YEAR * 86_400),
}
_PERIODS = _ENGLISH_PERIODS | _FOREIGN_PERIODS
_IBERIAN_PERIODS = ("dia", "ano", "hora", "mes")  # these show that a header is Spanish or Portuguese
_IMPLIED_PERIODS = {  # by another word of the header, as in "Volume diario", "Stundenmenge" or "MDQ"
    "day": re.compile(r"diari[ao]s?|tages\w*|taglich\w*|journalier\w*|giornalier\w*|dia|mdq|mdo"),
    "hour": re.compile(r"horari[ao]s?|stunden\w*|stundlich\w*|horaires?|orari[ao]|mhq"),
    "month": re.compile(r"mens(al|ual|uel\w*|ile)|monats\w*|monatlich\w*"),
}
# Rates that are one word, each with its amount and its period. A bare "cf" could be a capacity factor.
_RATES = {
    "kw": ("kwh", "h"),
    "mw": ("mwh", "h"),
    "gw": ("gwh", "h"),
    "mwth": ("mwh", "h"),
    "cfh": ("ft3", "h"),
    "cfd": ("ft3", "d"),
}
# The longest first, so that "Mth" is a million therms and not megatonnes an hour.
_AMOUNTS = tuple(sorted((*_VOLUMES, *_ENERGIES, *_MASSES, *_RATES), key=len, reverse=True))
_PER = ("per", "pro", "par", "por", "al", "je")
_NET = ("ncv", "lhv", "pci", "hu")  # an energy is at the net calorific value
_GROSS = ("gcv", "hhv", "pcs", "ho")
_LIQUID = ("lng", "gnl", "liquid", "liq")  # a volume is of LNG
_QUALIFIERS = ("n", "s", "st", "norm", "normal", "standard", "of", "gas", *_GROSS, *_NET, *_LIQUID)
# How a volume says that it is standard or normal: in its own symbol, by a word before it, or by one after it.
_KIND_OF_CUBIC_METRE = {
    STANDARD: re.compile(r"standard|st?m3|scm|smc|cf|cubicfeet|ft3|mmpc|m3 ?st?\b"),
    NORMAL: re.compile(r"norm|\b[kmg]?nm3|ncm|m3 ?n\b"),
}
_LENGTHS = {  # in millimetres
    **dict.fromkeys(("mm", "dn", "millimetres", "millimeters"), 1.0),
    **dict.fromkeys(("cm", "centimetres", "centimeters"), 10.0),
    **dict.fromkeys(("in", "inch", "inches", "pol", "polegadas", "pulgadas", "zoll"), MM_PER_INCH),
    **dict.fromkeys(("m", "metres", "meters", "metre", "meter"), 1e3),
    **dict.fromkeys(("km", "kilometres", "kilometers"), 1e6),
    **dict.fromkeys(("mi", "mile", "miles"), 1_609_344.0),
    **dict.fromkeys(("ft", "feet"), 304.8),
}

# A unit of gas with its words run together, such as "mcmd" or "inmillionm3oflngperday".
_GAS_UNIT = re.compile(
    rf"(?:in)?(?P<multiple>{'|'.join(_MULTIPLES)})?(?:of|de|di)?(?:normal|standard)?"
    rf"(?P<amount>{'|'.join(_AMOUNTS)})"
    rf"(?P<qualifiers>(?:{'|'.join(_QUALIFIERS)})*?)"
    rf"(?:(?:per|p)?(?P<english_period>{'|'.join(_ENGLISH_PERIODS)})"
    # A foreign period needs "per", except for a few that may follow a 3 directly, as in "m3dia".
    rf"|(?:per|(?<=3)(?=dia|tag|jour|hora))(?P<foreign_period>{'|'.join(_FOREIGN_PERIODS)}))?"
)
# A word that would change a unit's size if it stood before it, but is not read: "100", "x10" or "lakh". No year is one.
_UNREAD_PREFIX = re.compile(r"(?!(19|20)\d\d$)[\dxe]*\d+|[mgtb]|mil|mi|hundreds?|lakh|crore|trillions?|mia")
# A word that can only be a unit, even one that we cannot convert: "mmscfd", "bbl" or "kg".
_UNIT_LIKE = re.compile(
    r"(k|m|g|t|b|mm)?(wh?|n?m3|s?c[mf][dhy]?|btu|t?oe|tpa|tpy|bbl|bpd|gal|cal)|[kmgtp]j|kt|kg|tons?|cubic"
)
_INCH_MARK = re.compile("[\"″”]|''")  # as in 36"
_ACCENT = re.compile(r"[\u0300-\u036f]")  # once it is parted from its letter
_POWER_OF_TEN = re.compile(r"10(?:\^|\*\*|e)?([369])[\s_]*(?=[NS]?m)")  # before a volume: "10^6 m3", "103Nm3"
_PREFIX_OF_SYMBOL = re.compile(r"\b([kM])(?=[WJN])")  # the k of "kWh" or "kNm3"
_CAMEL_CASE_GAP = re.compile(r"(?<=[a-z])(?=[A-Z])")  # between the words of "CapacityBcm"
_WORD = re.compile(r"[^\W_]+")  # letters and digits


class GasUnit(NamedTuple):
    """A unit of gas that has been understood."""

    text: str  # as messages show it, such as "million m3 per day"
    mcm: float  # the size of its amount, in mcm
    per_year: float | None  # how many of its periods there are in a year; None where no period is stated
    cubic_metre: str = ""  # STANDARD or NORMAL, if it says which

    def factor(self, rate: bool = True) -> float:
        """Returns the factor from this unit to mcm/y, or to mcm for a stock. A rate with no period is yearly."""
        if rate and self.per_year:
            return self.mcm * self.per_year
        return self.mcm


class _WrittenUnit(NamedTuple):
    """The parts of a unit as they stand in a header, here in "Send-out million m3 of LNG/day 2021"."""

    phrase: str  # "millionm3oflngperday"
    spaced: str  # "million m3 of lng per day"
    multiple: str | None  # "million"
    amount: str  # "m3"
    qualifiers: str  # "oflng"
    period: str | None  # "day"
    before: list[str]  # "send", "out"
    after: list[str]  # "2021"


def gas_unit(text: str, calorific_value: float, density: float | None = None) -> GasUnit | None:
    """Returns the unit named anywhere in a header such as "CapacityBcm/y" or "Daily volume (GWh)".

    Returns None if there is none, or if it is not understood whole. The calorific value is gross, in kWh/m³. The
    density, for a unit of mass, is in kg per normal cubic metre.
    """
    written = _find_unit(_words(text))
    if written is None:
        return None
    written = _with_iberian_thousand(written)
    if _has_unread_part(written):
        return None
    written = _with_period_from_header(written)
    if _has_ambiguous_multiple(written):
        return None
    written = _with_multiple_from_header(written)
    if written.amount in _RATES:
        amount, period = _RATES[written.amount]
        written = written._replace(amount=amount, period=period)
    return _to_gas_unit(written, calorific_value, density or GAS_DENSITY)


def _find_unit(words: list[str]) -> _WrittenUnit | None:
    """The longest run of words that reads as a unit of gas."""
    for start, end, phrase in _phrases(words):
        if match := _GAS_UNIT.fullmatch(phrase):
            return _WrittenUnit(
                phrase=phrase,
                spaced=" ".join(words[start:end]),
                multiple=match["multiple"],
                amount=match["amount"],
                qualifiers=match["qualifiers"],
                period=match["english_period"] or match["foreign_period"],
                before=words[:start],
                after=words[end:],
            )
    return None


def _with_iberian_thousand(written: _WrittenUnit) -> _WrittenUnit:
    """Reads the "mil" of "mil m3/dia" as a thousand. In English it could be a million, so there it stays unread."""
    if written.before[-1:] == ["mil"] and not written.multiple and written.period in _IBERIAN_PERIODS:
        return written._replace(multiple="thousand", before=written.before[:-1])
    return written


def _has_unread_part(written: _WrittenUnit) -> bool:
    """Whether the header says more about the unit than has been understood."""
    if "per" in written.after[:2] and not written.period:  # "GWh/quarter"
        return True
    has_period = written.period or written.amount in _RATES
    if written.period and written.amount in _RATES:  # "MW/d"
        return True
    if has_period and written.after[:1] == ["per"] and not _PERIODS.keys().isdisjoint(written.after[1:2]):  # "kWh/h/y"
        return True
    if written.amount in _MASSES and written.after[:1] == ["per"]:  # "kg/m3"
        return True
    if written.phrase.startswith("km3"):  # cubic kilometres, or thousands of cubic metres
        return True
    if not written.before:
        return False
    previous_word = written.before[-1]
    return previous_word == "per" or bool(_UNREAD_PREFIX.fullmatch(previous_word))  # "EUR/MWh", "100 m3"


def _with_period_from_header(written: _WrittenUnit) -> _WrittenUnit:
    """Gives a unit with no period the one that the header's other words name, as in "Daily volume (GWh)"."""
    if written.period:
        return written
    other_words = written.before + written.after
    for previous_word, word in zip(["", *other_words], other_words):
        is_spelt_out = word in _ENGLISH_PERIODS and len(word) > 2
        follows_per = previous_word == "per" and word in _PERIODS
        if is_spelt_out or follows_per:
            return written._replace(period=word)
    for period, pattern in _IMPLIED_PERIODS.items():
        if any(pattern.fullmatch(word) for word in other_words):
            return written._replace(period=period)
    return written


def _has_ambiguous_multiple(written: _WrittenUnit) -> bool:
    """Whether the header names more than one multiple, or one that could be read in two ways."""
    detached = _detached_multiples(written)
    if written.multiple:
        return bool(detached)
    # In "Mm3/dia" the M may be the Roman thousand.
    may_be_roman = written.amount == "mm3" and written.period in _IBERIAN_PERIODS
    return may_be_roman or len(detached) > 1


def _with_multiple_from_header(written: _WrittenUnit) -> _WrittenUnit:
    """Gives a unit with no multiple the one that the header's other words name, as in "m3 (thousands)"."""
    detached = _detached_multiples(written)
    if detached and not written.multiple:
        return written._replace(multiple=detached[0])
    return written


def _detached_multiples(written: _WrittenUnit) -> list[str]:
    """The multiples among the header's other words. Short ones, such as "k" or "mm", could mean something else."""
    return [word for word in written.before + written.after if word in _MULTIPLES and len(word) > 3]


def _to_gas_unit(written: _WrittenUnit, calorific_value: float, density: float) -> GasUnit:
    """Works out the unit's size, and the text by which messages say how it was read."""
    notes = {written.qualifiers.removeprefix("of"), *written.after}
    text = written.amount
    kind = ""
    if written.amount in _MASSES:
        mcm = _MASSES[written.amount] / density
        kind = NORMAL
        text += f" of {density:g} to the normal m3"
    elif written.amount in _ENERGIES:
        mcm = _ENERGIES[written.amount] / calorific_value  # kWh/m³ is also GWh/mcm
        said = {*notes, *written.before}
        # Statistics give tonnes of oil equivalent at the net calorific value.
        is_net_by_custom = written.amount.endswith("toe") and said.isdisjoint(_GROSS)
        if is_net_by_custom or not said.isdisjoint(_NET):
            mcm /= _NET_PER_GROSS
            text += " net"
    else:
        mcm = _VOLUMES[written.amount]
        kind = next((kind for kind, pattern in _KIND_OF_CUBIC_METRE.items() if pattern.search(written.spaced)), "")
        # Standard and normal cubic metres are always of gas.
        if written.amount in ("m3", *_CUBIC_METRE_WORDS) and any(word in _LIQUID for word in notes):
            mcm *= _GAS_PER_LIQUID
            text += " of liquid"
    if written.multiple:
        mcm *= _MULTIPLES[written.multiple]
        text = f"{written.multiple} {text}"
    if not written.period:
        return GasUnit(text, mcm, None, kind)
    return GasUnit(f"{text} per {written.period}", mcm, _PERIODS[written.period], kind)


def seems_unit(text: str) -> bool:
    """Returns whether a text holds a word that looks like part of a unit, even of one that we cannot convert."""
    return any(
        word in _AMOUNTS or word in _MULTIPLES or _UNIT_LIKE.fullmatch(word) or _GAS_UNIT.fullmatch(word)
        for word in _words(text)
    )


def ends_in_unit(header: str, stem: str) -> bool:
    """Returns whether a header is the squashed name `stem` and then a unit, as "Send-out m3(N)/h" is for "sendout"."""
    unit_words = _words_after(header, stem)
    if not unit_words or not seems_unit(" ".join(unit_words)):
        return False
    if unit_words[0] in ("in", "en", "em"):
        unit_words = unit_words[1:]
    if not unit_words:
        return False
    return seems_unit(unit_words[0]) or bool(_UNREAD_PREFIX.fullmatch(unit_words[0]))


def _words_after(header: str, stem: str) -> list[str]:
    """The words of a header after those that spell the stem. Empty if it does not open with the stem."""
    words = _words(header)
    for end in range(1, len(words)):
        if "".join(words[:end]) == stem:
            return words[end:]
    return []


def length_unit(text: str) -> tuple[str, float] | None:
    """Returns the unit of length that a header or parameter ends in, with its size in mm, or None."""
    words = _words(_INCH_MARK.sub(" in ", text))
    if not words or words[-1] not in _LENGTHS:
        return None
    return words[-1], _LENGTHS[words[-1]]


def is_unit(squashed: str) -> bool:
    """Returns whether a squashed text, such as "mcmd" or "inkm", is a unit of gas or of length and nothing else."""
    return bool(_GAS_UNIT.fullmatch(squashed)) or squashed in _LENGTHS or squashed.removeprefix("in") in _LENGTHS


def is_unit_alone(text: str, of_gas: bool) -> bool:
    """Returns whether a cell holds a unit and nothing else: one of gas, or else one of length."""
    joined = "".join(_words(_INCH_MARK.sub(" in ", text)))
    return bool(_GAS_UNIT.fullmatch(joined)) if of_gas else joined in _LENGTHS


def _words(text: str) -> list[str]:
    """The words of a text in lower case and without accents. A slash, or "per" in any language, becomes "per"."""
    text = _ACCENT.sub("", unicodedata.normalize("NFKD", text))  # this also turns ³ into 3
    text = text.replace("1,000", "1000").replace("1 000", "1000")
    text = _POWER_OF_TEN.sub(lambda match: f" {_EXPONENT_WORDS[match[1]]} ", text)
    text = _PREFIX_OF_SYMBOL.sub(lambda match: match[1].upper(), text)  # or the next step would part "kWh"
    text = _CAMEL_CASE_GAP.sub(" ", text)
    words = _WORD.findall(text.replace("/", " per ").casefold())
    return ["per" if word in _PER else word for word in words]


def _phrases(words: list[str]) -> Iterator[tuple[int, int, str]]:
    """The start, the end and the joined text of each run of neighbouring words, the longest first."""
    for size in range(min(len(words), _MAX_PHRASE_WORDS), 0, -1):
        for start in range(len(words) - size + 1):
            yield start, start + size, "".join(words[start : start + size])

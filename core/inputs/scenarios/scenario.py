"""What a scenario is."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from enum import Enum, auto
from typing import Any

from shapely.geometry.base import BaseGeometry

from ...common.errors import InputError
from ...common.wording import listing
from ..columns.country_codes import CountryCodes
from .losses import Loss, LostBorder
from .outages import Outage, made_valid

_MAX_FACTOR = 10  # on demand and on the LNG market
_BETWEEN_COUNTRIES = r"<->|-?>|[→↔–/]| to | - |-"  # the marks that may part the two countries of a border
FUTURE_WITH_BUILD = "FUTURE has no effect beside BUILD, which adds only the named projects to today's network."


class Kind(Enum):
    """What a field of a scenario holds."""

    TEXT = auto()
    SWITCH = auto()
    COUNTRIES = auto()
    NAMES = auto()
    LINK_IDS = auto()
    OUTAGES = auto()
    FACTOR = auto()


@dataclass(frozen=True)
class ScenarioField:
    """The declaration of a field of `Scenario`, from which its flag, its parameter and its table column are made."""

    kind: Kind
    label: str = ""
    help: str = ""
    columns: tuple[str, ...] = ()  # its headers in a scenario table, of which the first is written
    separators: str = ";"  # between its names, as a regular expression
    scales: str = ""  # what a factor scales, in the words of a generated name: "demand" in "demand at 120%"
    advanced: bool = True  # whether dialogs fold it away


def _declared(default: Any, *args: Any, **kwargs: Any) -> Any:
    """Returns a field of `Scenario` with this default. The other arguments are those of its `ScenarioField`."""
    return field(default=default, metadata={"about": ScenarioField(*args, **kwargs)})


@dataclass(frozen=True)
class Scenario:
    """A network and what is lost from it. With no arguments, today's network as it is.

    `remove` takes countries with their trade and pipes, or all terminals as "LNG". `embargo` stops an
    exporter's deliveries and leaves its pipes. `outages` are geometries in longitude and latitude, or
    pairs of a geometry and the share of capacity lost. `lost_links` are values of `link_id`. `lost_facilities`
    are the names or ids of terminals, storage sites, supply points or pipes, and `lost_borders` are such as "ES-FR";
    either may end in "by 50%". The two factors scale all demand, and the LNG that the market gives. `build` names the
    planned projects that are added to today's network; the answer is then set beside today's baseline.
    """

    # fmt: off
    name: str = _declared(
        "", Kind.TEXT, "Scenario name", "Names the outputs, and picks a row of the scenario table.",
        columns=("name", "scenario", "scenario_name", "title", "label"))
    future: bool = _declared(
        False, Kind.SWITCH, "Future network, with the planned pipes", columns=("network", "future"))
    remove: Sequence[str] = _declared(
        (), Kind.COUNTRIES, "Countries to remove, such as RU, UA or LNG",
        "Their trade and their pipes are lost. LNG removes all terminals.",
        columns=("remove", "removed", "countries_removed", "removed_countries", "remove_countries", "without"),
        advanced=False)
    embargo: Sequence[str] = _declared(
        (), Kind.COUNTRIES, "Exporters under embargo", "Their exports stop. Transit goes on.",
        columns=("embargo", "embargoed", "embargoes", "exporters_embargoed", "embargoed_exporters"), advanced=False)
    outages: Sequence[Any] = _declared((), Kind.OUTAGES)
    lost_links: Sequence[int] = _declared(
        (), Kind.LINK_IDS, "Links that are lost",
        "Values of link_id, separated by spaces. They shift when the pipelines are edited; names and own ids do not.")
    lost_facilities: Sequence[str] = _declared(
        (), Kind.NAMES, "Facilities or pipes that are lost, by name or id",
        'Separated by semicolons. A part of a name will do, if it fits only one. "Zeebrugge by 50%" loses half.',
        columns=("lost_facilities", "lost_assets", "lost_pipes", "lost_facility", "facilities", "facility"),
        advanced=False)
    lost_borders: Sequence[str] = _declared(
        (), Kind.NAMES, "Borders that are lost, such as ES-FR",
        'They are shut in both directions. "ES-FR by 50%" halves it.',
        columns=("lost_borders", "lost_border", "borders", "border"), separators="[;,]")
    demand_factor: float = _declared(
        1.0, Kind.FACTOR, "Factor on demand", "It holds in the scenario, and not in its baseline.",
        columns=("demand_factor",), scales="demand")
    lng_factor: float = _declared(
        1.0, Kind.FACTOR, "Factor on the LNG market", "It holds in the scenario, and not in its baseline.",
        columns=("lng_factor",), scales="LNG")
    build: Sequence[str] = _declared(
        (), Kind.NAMES, "Planned projects that are built",
        "Names, separated by semicolons. They alone are added to today's network.", columns=("build", "projects"))
    # fmt: on

    def __post_init__(self) -> None:
        """Turns whatever was given for a list into a tuple, and refuses factors and shares that are out of range."""
        for name in fields_of(Kind.COUNTRIES):
            texts = _as_texts(getattr(self, name))
            object.__setattr__(self, name, tuple(filter(None, texts)))
        for name in fields_of(Kind.NAMES):
            object.__setattr__(self, name, _items(getattr(self, name), SCENARIO_FIELDS[name].separators))
        object.__setattr__(self, "future", self.future or bool(self.build))
        if not (0 < self.demand_factor <= _MAX_FACTOR and 0 <= self.lng_factor <= _MAX_FACTOR):
            raise InputError(
                f"Demand is scaled by {self.demand_factor:g}, and LNG by {self.lng_factor:g}. Give factors such as 0.5 "
                f"or 1.2, up to {_MAX_FACTOR}."
            )
        object.__setattr__(self, "outages", tuple(_as_outage(outage) for outage in self.outages))
        object.__setattr__(self, "lost_links", tuple(self.lost_links))
        for outage in self.outages:
            if not 0 <= outage.share <= 1:
                raise InputError(f"An outage loses a share of {outage.share}. Give a share from 0 to 1.")

    @property
    def is_baseline(self) -> bool:
        """Whether it loses, builds and scales nothing."""
        return not any(getattr(self, name) for name in _LISTS) and not self.scalings

    @property
    def base_future(self) -> bool:
        """Whether its baseline is on the future network."""
        return self.future and not self.build

    @property
    def scalings(self) -> list[str]:
        """Each factor that is not 1, as in "demand at 120%"."""
        factors = {SCENARIO_FIELDS[name].scales: getattr(self, name) for name in fields_of(Kind.FACTOR)}
        return [f"{what} at {100 * factor:g}%" for what, factor in factors.items() if factor != 1]

    def added_to(self, other: Scenario) -> Scenario:
        """Returns a scenario with the changes of both. Their factors are multiplied, and this one's name wins."""
        changes: dict[str, Any] = {name: getattr(other, name) * getattr(self, name) for name in fields_of(Kind.FACTOR)}
        changes |= {name: (*getattr(other, name), *getattr(self, name)) for name in _LISTS}
        return Scenario(self.name or other.name, self.future or other.future, **changes)

    def resolved(self, codes: CountryCodes) -> Scenario:
        """Returns the scenario with its countries as codes, and with a name made up if it has none."""
        where = f'Scenario "{self.name}", ' if self.name else ""
        remove = _codes(self.remove, codes, f"{where}REMOVE")
        embargo = _codes(self.embargo, codes, f"{where}EMBARGO")
        borders = [_border(text, codes, f"{where}LOST_BORDERS") for text in self.lost_borders]
        # This also checks the lost facilities, so it is done for a scenario that has a name too.
        description = self._description(remove, embargo, borders, codes)
        return replace(self, name=self.name or description, remove=remove, embargo=embargo, lost_borders=borders)

    def _description(
        self, remove: Sequence[str], embargo: Sequence[str], borders: Sequence[LostBorder], codes: CountryCodes
    ) -> str:
        """Returns a name that tells what changes, as in "Without Russia, demand at 120%"."""
        lost = [codes.name(code) for code in remove]
        lost += [Loss.of(text).title for text in self.lost_facilities]
        for border in borders:
            countries = "–".join(map(codes.name, border.pair))
            lost.append(str(Loss(countries, share=border.share)))

        changes = []
        if lost:
            changes.append(f"without {listing(lost)}")
        if embargo:
            changes.append(f"embargo on {listing(map(codes.name, embargo))}")
        if self.outages or self.lost_links:
            changes.append("outage")
        changes += self.scalings
        if self.build:
            changes.append(f"with {listing(self.build)}")

        description = ", ".join(changes) or "baseline"
        if self.base_future:
            description += " (future)"
        return description[0].upper() + description[1:]


SCENARIO_FIELDS: dict[str, ScenarioField] = {each.name: each.metadata["about"] for each in fields(Scenario)}


def fields_of(*kinds: Kind) -> list[str]:
    """Returns the names of a scenario's fields of these kinds, in their order."""
    return [name for name, about in SCENARIO_FIELDS.items() if about.kind in kinds]


# The fields that list what is lost or built.
_LISTS = fields_of(Kind.COUNTRIES, Kind.NAMES, Kind.LINK_IDS, Kind.OUTAGES)


def _as_texts(value: str | Sequence[str]) -> Sequence[str]:
    return [value] if isinstance(value, str) else value


def _as_outage(value: Any) -> Outage:
    """Returns the outage for a geometry, or for a pair of a geometry and the share of capacity lost."""
    if isinstance(value, BaseGeometry):
        return Outage(made_valid(value))
    shape, *share = value
    return Outage(made_valid(shape), *share)


def _items(value: str | Sequence[str], separators: str) -> tuple[str, ...]:
    """Returns each text of a list, parted further at the separators."""
    items: list[str] = []
    for text in _as_texts(value):
        if isinstance(text, LostBorder):
            items.append(text)
        else:
            items += (part.strip() for part in re.split(separators, text))
    return tuple(filter(None, items))


def _codes(texts: Sequence[str], codes: CountryCodes, where: str) -> tuple[str, ...]:
    """Returns the code of each country that the texts name, once."""
    return tuple(dict.fromkeys(code for text in texts for code in codes.several(text, where)))


def _border(text: str, codes: CountryCodes, where: str) -> LostBorder:
    """Returns the border that a text means. A name may hold a dash itself, so each place to cut the text is tried."""
    if isinstance(text, LostBorder):
        return text
    loss = Loss.of(text)
    all_cuts = []
    clear_cuts = []
    for mark in re.finditer(_BETWEEN_COUNTRIES, loss.what):
        cut = (loss.what[: mark.start()].strip(), loss.what[mark.end() :].strip())
        all_cuts.append(cut)
        # Names are found without their punctuation too, so a plain dash counts only if no other mark will do.
        if mark.group() != "-":
            clear_cuts.append(cut)
    if not all_cuts:
        raise InputError(f'{where}: "{loss.what}" is not a border. Give its two countries, as in "ES-FR".')

    for find_code in (codes.exactly, codes.find):
        for cuts in (clear_cuts, all_cuts):
            pairs = {(find_code(left) or "", find_code(right) or "") for left, right in cuts}
            known = sorted(pair for pair in pairs if all(pair))
            if len(known) > 1:
                choices = " or ".join(f'"{left} > {right}"' for left, right in known)
                raise InputError(f'{where}: "{loss.what}" could be {choices}. Write the one that you mean.')
            if known:
                return LostBorder.between(*known[0], loss.share)
    # No cut gives two known countries. `codes.code` says which name of the likeliest cut is wrong.
    left, right = clear_cuts[0] if clear_cuts else all_cuts[0]
    return LostBorder.between(codes.code(left, where), codes.code(right, where), loss.share)


def link_ids(text: str) -> list[int]:
    """Returns the whole numbers in a text, which are separated by spaces, commas or semicolons."""
    words = re.findall(r"[^\s,;]+", text)
    if not all(word.isdecimal() for word in words):
        raise InputError(f'LOST_LINKS is "{text}". Give values of link_id, as in "12 40".')
    return [int(word) for word in words]

"""Declaring settings. Each stage has a small record of its own; flags and parameters are made from those."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from numbers import Real
from typing import Any, NamedTuple, TypeVar, cast

from .errors import InputError

_LARGEST = 1e15  # far beyond any real figure, and far from where sums and squares overflow
_LIST_GAP = re.compile(r"[\s;]+")
_DECIMAL_COMMA_SHARE = re.compile(r"0,\d+|[01]")  # "0,25", or a bare 0 or 1


@dataclass(frozen=True)
class Setting:
    """How one setting is shown and checked."""

    label: str  # its name in a dialog or a report
    help: str  # a sentence or two on what it does
    minimum: float = 0.0  # of a number, in the setting's own unit
    maximum: float = math.inf
    choices: tuple[str, ...] = ()  # the only values allowed, if there are any
    field_of: str = ""  # the input whose field this setting names
    advanced: bool = True  # then a briefing lists it only if it is changed, and most dialogs fold it away
    optional: bool = False  # true of all added since release 0.1, or the modeler would reject that release's models
    needs: tuple[str, ...] = ()  # it has no effect if one of these is unmet; `study/idle_options.py` has their tests


def setting(default: Any, *args: Any, **kwargs: Any) -> Any:
    """Returns a dataclass field with this default. The other arguments are those of `Setting`."""
    return field(default=default, metadata={"setting": Setting(*args, **kwargs)})


@dataclass(frozen=True)
class Settings:
    """The base of each stage's record. A field is also a flag (`--cap-demand`) and a parameter (`CAP_DEMAND`)."""

    def __post_init__(self) -> None:
        for name, default, about in declared([type(self)]):
            value = _checked(name, getattr(self, name), default, about)
            object.__setattr__(self, name, value)  # the record is frozen


Stage = type[Settings]  # a stage is known by the class of its record
Record = TypeVar("Record", bound=Settings)


class Declared(NamedTuple):
    """One setting, as a stage declares it."""

    name: str  # of its field
    default: Any  # its type is that of the setting; None for a number that may be left out
    about: Setting  # how it is shown and checked


def declared(stages: Iterable[Stage]) -> list[Declared]:
    """Returns the settings of these stages, each name once.

    Where two stages have a setting of one name, the later one's is shown. Both get its value.
    """
    by_name = {}
    for stage in stages:
        for member in fields(stage):
            by_name[member.name] = Declared(member.name, member.default, member.metadata["setting"])
    return list(by_name.values())


@dataclass(frozen=True)
class Options:
    """All the records of a run. Only a study and an analysis hold this; they hand each stage its own."""

    records: Mapping[Stage, Settings]

    def __getitem__(self, stage: type[Record]) -> Record:
        return cast(Record, self.records[stage])

    def changed(self, **values: Any) -> Options:
        """Returns a copy with these settings changed, in every stage that has them.

        Where stages share a setting, None goes only to those whose default is None. The others keep their value.
        """
        unknown = set(values) - set(self.by_name())
        if unknown:
            raise TypeError(f"There is no option {min(unknown)!r}.")
        records = {}
        for stage, record in self.records.items():
            changes = self._changes_for(stage, values)
            records[stage] = replace(record, **changes) if changes else record
        return Options(records)

    def by_name(self) -> dict[str, Any]:
        """Returns the value of every setting. Where stages share one, the last value that is not None counts."""
        values: dict[str, Any] = {}
        for record in self.records.values():
            for name, value in asdict(record).items():
                if value is not None or name not in values:
                    values[name] = value
        return values

    def _changes_for(self, stage: Stage, values: Mapping[str, Any]) -> dict[str, Any]:
        """Those of the values that this stage is to take."""
        changes = {}
        for member in fields(stage):
            name = member.name
            if name not in values:
                continue
            is_for_another_stage = values[name] is None and self._is_shared(name) and getattr(stage, name) is not None
            if not is_for_another_stage:
                changes[name] = values[name]
        return changes

    def _is_shared(self, name: str) -> bool:
        """Whether several stages have a setting of this name."""
        names = [member.name for stage in self.records for member in fields(stage)]
        return names.count(name) > 1


def fractions(text: str, name: str) -> list[float]:
    """Returns the distinct numbers from 0 to 1 that the option `name` lists, sorted.

    Spaces and semicolons part them. So does a comma, unless it can only be a decimal comma, as in "0,25 0,5".
    """
    words = [word.strip(",") for word in _LIST_GAP.split(text.strip())]
    if len(words) > 1 and all(_DECIMAL_COMMA_SHARE.fullmatch(word) for word in words):
        words = [word.replace(",", ".") for word in words]
    numerals = [numeral for word in words for numeral in word.split(",") if numeral]
    try:
        numbers = sorted({float(numeral) for numeral in numerals})
    except ValueError:
        numbers = []
    if not numbers or not all(0 <= number <= 1 for number in numbers):
        raise InputError(f'{name} is "{text}". Give numbers from 0 to 1, as in "0 0.5 1".')
    return numbers


def _checked(name: str, value: Any, default: Any, about: Setting) -> Any:
    """The value of a setting, in the type of its default. Raises if it is not allowed."""
    if about.choices:
        value = _checked_choice(name, value, about.choices)
    if default is None and value is None:  # a number that may be left out
        return None
    if isinstance(default, bool):
        return bool(value)
    if isinstance(default, str):
        return str(value or "")
    return _checked_number(name, value, about, must_be_whole=isinstance(default, int))


def _checked_choice(name: str, value: Any, choices: tuple[str, ...]) -> Any:
    """The choice that a value means. A 3 may be typed for ³."""
    for choice in choices:
        if choice.replace("³", "3") == value:
            return choice
    if value not in choices:
        raise InputError(f'{name.upper()} is "{value}". Choose one of: {", ".join(choices)}.')
    return value


def _checked_number(name: str, value: Any, about: Setting, must_be_whole: bool) -> float:
    number = float(value) if isinstance(value, Real) else math.nan
    is_in_range = math.isfinite(number) and about.minimum <= number <= about.maximum
    if not is_in_range or (must_be_whole and not number.is_integer()):
        limit = f"to {about.maximum:g}" if math.isfinite(about.maximum) else "upwards"
        kind = "a whole number" if must_be_whole else "a number"
        raise InputError(f"{name.upper()} is {value}. Give {kind} from {about.minimum:g} {limit}.")
    if number > _LARGEST:
        raise InputError(f"{name.upper()} is {value}, which is far too large. Check the number and its unit.")
    return int(number) if must_be_whole else number

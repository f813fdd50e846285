"""Which way a pipe can carry gas, relative to the way that its line is drawn."""

from __future__ import annotations

from ..sources import Table
from .headers import squash
from .numbers import MISSING
from .quantities import NO, YES

BOTH = "both"
FORWARD = "forward"  # only from the start of its line to the end
BACKWARD = "backward"  # only from the end to the start
_TWO_WAY_FLAGS = ("bidirectional", "is_bothDirection", "reversible", "two_way")  # headers where yes means both ways
_FLAG_LETTERS = 6  # so many first letters identify one of those headers, even if a Shapefile has cut it short
DIRECTION_NAMES = ("direction", "flow_direction", "oneway", *_TWO_WAY_FLAGS)
_WORDS = {
    **dict.fromkeys(("both", "bothways", "bidirectional", "twoway", "reversible", "2"), BOTH),
    **dict.fromkeys(("forward", "forwards", "oneway", "unidirectional", "ft", "fromto"), FORWARD),
    **dict.fromkeys(("backward", "backwards", "reverse", "reversed", "tf", "tofrom"), BACKWARD),
}


def read_directions(table: Table, column: str | None) -> list[str]:
    """Returns BOTH, FORWARD or BACKWARD for each row, and BOTH for an empty cell.

    Yes means one-way, unless the field's name asks whether the pipe runs both ways.
    """
    flags = _flag_meanings(column or "")
    directions = []
    for position, text in enumerate(table.texts(column)):
        direction = flags.get(text.casefold())
        if not direction and not text.startswith("-"):  # `squash` drops the sign, so "-2" would pass for "2"
            direction = _WORDS.get(squash(text))
        if not direction:
            raise table.error(
                position,
                f'the direction "{text}" in "{column}" is not understood. Use both, forward or backward, or set '
                'DIRECTION_FIELD to another field or to "none".',
            )
        directions.append(direction)
    return directions


def _flag_meanings(column: str) -> dict[str, str]:
    """The direction for each way of writing yes, no, -1 or nothing in a column of this name."""
    opening = squash(column)[:_FLAG_LETTERS]
    asks_if_two_way = any(opening == squash(name)[:_FLAG_LETTERS] for name in _TWO_WAY_FLAGS)
    if asks_if_two_way:
        meanings = dict.fromkeys(YES, BOTH) | dict.fromkeys(NO, FORWARD)
    else:
        meanings = dict.fromkeys(YES, FORWARD) | dict.fromkeys(NO, BOTH)
    # Road data has F and T for the two directions, so as flags they would be guesses.
    del meanings["f"]
    del meanings["t"]
    meanings["-1"] = BACKWARD
    return meanings | dict.fromkeys(MISSING, BOTH)

"""The wording of a pipe's name that is made up from towns."""

from __future__ import annotations

import re

_MADE_UP = re.compile(r"(near|close to) .+|between .+ and .+|.+ – .+", re.DOTALL)


def names_between(west: str, east: str) -> tuple[str, str]:
    """Returns the usual name of a pipe between two towns, which may be the same, and another for when that is taken."""
    if west == east:
        return f"near {west}", f"close to {west}"
    return f"{west} – {east}", f"between {west} and {east}"


def looks_made_up(name: str) -> bool:
    """Returns whether a name has one of the forms that `names_between` gives."""
    return bool(_MADE_UP.fullmatch(name))


def as_noun(name: str) -> str:
    """Returns a pipe's name as a sentence can use it, such as "the pipe near Gori"."""
    return f"the pipe {name}" if name.startswith(("near ", "close to ", "between ")) else name

"""How a scenario writes one loss: "Zeebrugge", "pipe 17 at 8.12 50.23" or "ES-FR by 50%"."""

from __future__ import annotations

import re
from typing import NamedTuple

from ...common.errors import InputError

# The kinds of thing that can be lost, beside those of facilities.
PIPE = "pipe"
STATION = "station"
GONE = "is no longer in the network"  # in the warning of a loss that finds nothing
_NUMBER = r"-?\d+(?:\.\d+)?"
# The groups are what is lost, "at" or "through", the longitude, the latitude and the percentage.
_LOSS = re.compile(rf"(.+?)(?: (at|through) ({_NUMBER}) ({_NUMBER}))?(?: by (-?\d+(?:[.,]\d+)?) ?%)?", re.DOTALL)


class Loss(NamedTuple):
    """One thing that a scenario loses, wholly or in part. `str` gives the text that `of` reads."""

    what: str  # a name, an id, a kind with one of those, or a border
    place: tuple[float, float] | None = None  # longitude and latitude, on the one link or facility that is meant
    share: float = 1.0  # of its capacity that is lost, from 0 to 1
    is_whole: bool = False  # whether all links of the pipe through that place are meant

    @classmethod
    def of(cls, text: str) -> Loss:
        """Returns the loss that a text describes."""
        match = _LOSS.fullmatch(text)
        if not match:
            return cls(text)
        what, preposition, lon, lat, percent = match.groups()
        share = float(percent.replace(",", ".")) / 100 if percent else 1.0
        if not 0 <= share <= 1:
            raise InputError(f'"{text}" loses {percent}%. Give a share from 0% to 100%.')
        place = (float(lon), float(lat)) if lon and lat else None
        return cls(what, place, share, is_whole=preposition == "through")

    @classmethod
    def at(cls, kind: str, source_id: str, lon: float, lat: float, share: float = 1.0) -> Loss:
        """Returns the loss of one link or facility by id and place, so that it is found in an edited layer too."""
        return cls(f"{kind} {writable(source_id)}", (lon, lat), share)

    @property
    def title(self) -> str:
        """How a scenario's name tells of it. The place is left out, unless it picks a part of a pipe."""
        plain = self._replace(place=None)
        if self.place is None or not self.what.startswith(f"{PIPE} "):
            return str(plain)
        lon, lat = self.place
        if self.is_whole:
            return str(plain._replace(what=f"{self.what} through {lon:g} {lat:g}"))
        return str(plain._replace(what=f"the link of {self.what} at {lon:g} {lat:g}"))

    def __str__(self) -> str:
        text = self.what
        if self.place:
            preposition = "through" if self.is_whole else "at"
            lon, lat = self.place
            text += f" {preposition} {lon:.6f} {lat:.6f}"
        if self.share != 1:
            text += f" by {100 * self.share:g}%"
        return text


def writable(name: str) -> str:
    """Returns a name as it can stand in a list of losses, where a semicolon would part it in two."""
    return name.replace(";", ",").strip()


class LostBorder(str):
    """A border whose countries are known. It reads as "ES>FR by 50%", and is never parsed again."""

    pair: tuple[str, str]  # the codes of its countries
    share: float  # of its capacity that is lost, from 0 to 1

    @classmethod
    def between(cls, one: str, other: str, share: float) -> LostBorder:
        """Returns the loss of this share of the border between the countries with these codes."""
        border = cls(Loss(f"{one}>{other}", share=share))
        border.pair = (one, other)
        border.share = share
        return border

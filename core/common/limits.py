"""Sizes past which a run is refused before it takes the memory."""

from __future__ import annotations

from typing import NamedTuple

from .errors import InputError


class Limit(NamedTuple):
    most: int
    noun: str
    remedy: str


LIMITS = {
    "links": Limit(2_000_000, "pipes", "Clip the layer to your region, or leave out distribution pipes."),
    "paths": Limit(10_000_000, "contract paths", "Lower SOURCES, or thin the network with LEAST_DIAMETER."),
    "features": Limit(5_000_000, "features", "Clip the layer to your region."),
    "raster": Limit(200_000_000_000, "cells", "Clip the raster to your region, or resample it to 1 km."),
    "raster in use": Limit(5_000_000_000, "cells over the countries", "Resample the raster to 1 km, keeping sums."),
    "table bytes": Limit(500_000_000, "bytes of table", "Keep only the rows and years that you need."),
    "table cells": Limit(50_000_000, "cells", "Keep only the rows and columns that you need."),
    "unpacked bytes": Limit(10_000_000_000, "bytes", "Check that the archive is the publisher's own."),
    "nesting": Limit(32, "levels of nested brackets", "Check that the file is not damaged."),
}


def check(kind: str, size: float, where: str) -> None:
    limit = LIMITS[kind]
    if size > limit.most:
        raise InputError(f"{where}: {size:,.0f} {limit.noun} is over the limit of {limit.most:,}. {limit.remedy}")


def check_layer(role: str, features: int, where: str) -> None:
    check("links" if role in ("pipelines", "planned", "drawn", "links") else "features", features, where)

"""The last studies that were built, so that a question about one need not build it again.

A stamp is a text that changes with an input's files, and is quicker to get than a checksum of what is read.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from ..core.common.settings import Options
from ..core.inputs.sources import Inputs, Table
from ..core.study.settings import BUILDING
from ..core.study.study import Study

_MAX_KEPT = 2  # studies


class Kept(NamedTuple):
    """A built study, with what tells whether its inputs are still the same."""

    study: Study
    inputs: Inputs  # their names alone, so that no file stays open
    checksums: Mapping[str, str]  # of each input's content
    stamps: Mapping[str, str]  # of each input, or "" for one that has none


_KEPT: list[Kept] = []  # the newest first


def by_stamps(stamps: Mapping[str, str], options: Options) -> Kept | None:
    """Returns a study built from the same files with the same options, or None. Every input must have a stamp."""
    candidates = _built_with(options)
    if not all(stamps.values()):
        return None
    return next((each for each in candidates if each.stamps == stamps), None)


def by_checksums(checksums: Mapping[str, str], options: Options) -> Kept | None:
    """Returns a study built from inputs of the same content with the same options, or None."""
    return next((each for each in _built_with(options) if each.checksums == checksums), None)


def keep(study: Study, inputs: Inputs, checksums: Mapping[str, str], stamps: Mapping[str, str]) -> None:
    """Remembers a study as the newest, and forgets the oldest if there are too many."""
    empty_tables = {
        role: Table(source.name, pd.DataFrame()) for role, source in vars(inputs).items() if source is not None
    }
    newest = Kept(study, replace(inputs, **empty_tables), checksums, stamps)
    older = [each for each in _KEPT if each.study is not study]
    _KEPT[:] = [newest, *older][:_MAX_KEPT]


def _built_with(options: Options) -> list[Kept]:
    """Returns the kept studies that agree with these options in all that bears on building one."""
    return [each for each in _KEPT if all(each.study.options[stage] == options[stage] for stage in BUILDING)]

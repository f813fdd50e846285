"""The last studies that were built, so that a question about one need not build it again."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from ..core.common.settings import Options
from ..core.inputs.sources import Inputs, Table
from ..core.study.settings import BUILDING
from ..core.study.study import Study

_MOST_KEPT = 2


class Kept(NamedTuple):
    study: Study
    inputs: Inputs  # their names alone, so that no file stays open
    checksums: Mapping[str, str]  # of each input's content
    stamps: Mapping[str, str]  # of each input's files, or "" where only reading it tells


_KEPT: list[Kept] = []


def by_stamps(stamps: Mapping[str, str], options: Options) -> Kept | None:
    found = (each for each in _built_with(options) if each.stamps == stamps)
    return next(found, None) if all(stamps.values()) else None


def by_checksums(checksums: Mapping[str, str], options: Options) -> Kept | None:
    return next((each for each in _built_with(options) if each.checksums == checksums), None)


def keep(study: Study, inputs: Inputs, checksums: Mapping[str, str], stamps: Mapping[str, str]) -> None:
    names = {role: Table(source.name, pd.DataFrame()) for role, source in vars(inputs).items() if source is not None}
    others = [each for each in _KEPT if each.study is not study]
    _KEPT[:] = [Kept(study, replace(inputs, **names), checksums, stamps), *others][:_MOST_KEPT]


def _built_with(options: Options) -> list[Kept]:
    return [each for each in _KEPT if all(each.study.options[stage] == options[stage] for stage in BUILDING)]

"""How places fare across scenarios: their variation, and groups by average linkage on Euclidean distance."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.cluster import hierarchy

from ...common.arrays import FloatArray, ratio


@dataclass(frozen=True, repr=False)
class Pattern:
    values: pd.DataFrame  # a row for each place, a column for each scenario; NaN where the place is removed
    names: pd.Series
    futures: Mapping[str, bool]
    most_groups: int

    @classmethod
    def of(cls, rows: pd.DataFrame, key: str, field: str, futures: Mapping[str, bool], most_groups: int) -> Pattern:
        """Of the places that have demand, and so can go short."""
        rows = rows[rows[key].isin(rows[key][(rows["demand"] > 0) & rows[field].notna()])]
        rows = rows.assign(value=rows[field].mask(rows["status"] == "removed"))
        values = rows.pivot(index=key, columns="scenario", values="value").reindex(columns=list(futures))
        first = rows.drop_duplicates(key).set_index(key).reindex(values.index)
        names = [name or f"Area {at} ({code})" for at, name, code in zip(first.index, first["name"], _codes(first))]
        return cls(values.astype(float), pd.Series(names, values.index, dtype=object), futures, most_groups)

    @cached_property
    def place_tree(self) -> FloatArray | None:
        return _tree(self.values)

    @cached_property
    def scenario_tree(self) -> FloatArray | None:
        return _tree(self.values.T)

    @cached_property
    def scenario_groups(self) -> pd.Series:
        return self._groups(self.values.T, self.scenario_tree)

    @cached_property
    def variation(self) -> pd.DataFrame:
        """The standard deviation over the mean. The scenario that removes a place does not count for it."""
        columns = {}
        for name, future in (("cv_present", False), ("cv_future", True)):
            part = self.values[[scenario for scenario, own in self.futures.items() if own == future]]
            columns[name] = ratio(part.std(axis=1, ddof=0), part.mean(axis=1))
        return pd.DataFrame({**columns, "group": self._groups(self.values, self.place_tree)}, self.values.index)

    def joined_to(self, rows: pd.DataFrame, key: str) -> pd.DataFrame:
        own = self.variation.reindex(rows[key]).set_axis(rows.index)
        return pd.concat([rows, own.astype({"group": "Int64"})], axis=1)

    def _groups(self, rows: pd.DataFrame, tree: FloatArray | None) -> pd.Series:
        """Numbered from the one that gets most."""
        labels = np.ones(len(rows)) if tree is None else hierarchy.fcluster(tree, self.most_groups, "maxclust")
        means = rows.fillna(0).mean(axis=1).fillna(0).groupby(labels).mean()
        return pd.Series(means.rank(method="first", ascending=False)[labels].to_numpy(int), rows.index)


def _codes(first: pd.DataFrame) -> pd.Series:
    return first["country"] if "country" in first else first.index.to_series()


def _tree(rows: pd.DataFrame) -> FloatArray | None:
    """A removed place gets nothing, as in the paper."""
    if len(rows) < 2 or rows.empty:
        return None
    return hierarchy.linkage(rows.fillna(0).to_numpy(), "average", "euclidean", optimal_ordering=len(rows) <= 200)

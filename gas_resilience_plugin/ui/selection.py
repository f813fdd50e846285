"""What is selected on a run's map, as the losses of a scenario."""

from __future__ import annotations

from typing import Any, NamedTuple

from qgis.core import QgsFeature, QgsProject

from ..core import InputError, Scenario
from ..core.inputs.losses import PIPE, Loss
from ..translation import tr
from .runs import Run, row_of

# The kinds of layer in which each thing can be selected.
PIPES, COUNTRIES, BORDERS = ("links", "link_changes", "outages"), ("countries", "country_changes"), ("borders",)
FACILITIES = ("facilities", "outages")
_MOST_NAMED = 3


class Selection(NamedTuple):
    losses: Scenario
    names: list[str]
    unused: list[str]  # the layers whose selected features cannot be lost


def selection(run: Run, share: float) -> Selection:
    def features(*kinds: str) -> list[QgsFeature]:
        layers = [layer for kind in kinds if (layer := run.layer(kind)) is not None]
        return [feature for layer in layers for feature in layer.selectedFeatures()]

    countries = {each["country"]: each["name"] for each in features(*COUNTRIES)}
    if countries and share < 1:
        raise InputError(tr("A country is lost whole. Set the share to 100%, or select its borders."))
    assets = dict(_asset(feature, share) for feature in features(*dict.fromkeys((*PIPES, *FACILITIES))))
    borders = sorted({tuple(sorted((each["from"], each["to"]))) for each in features(*BORDERS)})
    names = list(dict.fromkeys(assets.values()))
    names = names if len(names) <= _MOST_NAMED else [tr("{} assets").format(len(assets))]
    names = [str(Loss(name, None, share)) for name in (*names, *map("–".join, borders))]
    losses = Scenario(
        remove=list(countries),
        lost_facilities=list(map(str, assets)),
        lost_borders=[str(Loss(">".join(pair), None, share)) for pair in borders],
    )
    usable = {run.kinds.get(kind) for kind in (*PIPES, *FACILITIES, *COUNTRIES, *BORDERS)}
    inputs = [each for each in run.record["parameters"].values() if isinstance(each, str)]
    others = (QgsProject.instance().mapLayer(each) for each in (*run.layer_ids, *inputs) if each not in usable)
    unused = [layer.name() for layer in others if getattr(layer, "selectedFeatureCount", int)()]
    return Selection(losses, [*countries.values(), *names], unused)


def _asset(feature: QgsFeature, share: float) -> tuple[Loss, str]:
    row: dict[str, Any] = row_of(feature)
    shape, kind = feature.geometry(), PIPE if row.get("kind", "link") == "link" else row["kind"]
    # Not the very middle, where a customer's tap or a crossing pipe is likeliest.
    place = (
        shape.interpolate(0.47 * shape.length()).vertexAt(0) if kind == PIPE and shape.length() else shape.vertexAt(0)
    )
    number = row.get("link_id", row.get("asset_id"))
    name = row["name"] or (tr("link {}").format(number) if kind == PIPE else f"{kind} {row['source_id']}")
    return Loss.at(kind, row["source_id"], place.x(), place.y(), share), name

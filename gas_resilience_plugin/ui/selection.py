"""What is selected on a run's map, as the losses of a scenario."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from qgis.core import QgsExpression, QgsFeature, QgsFeatureRequest, QgsGeometry, QgsPoint, QgsProject, QgsVectorLayer

from ..core import InputError, Scenario
from ..core.common.town_names import looks_made_up
from ..core.inputs.scenarios.losses import PIPE, Loss
from ..qgis_compat import plain
from ..translation import tr
from .pipe_parts import part_title
from .runs import Run

# The kinds of layer in which each thing can be selected.
PIPES = ("links", "link_changes", "outages")
FACILITIES = ("facilities", "stations", "outages")
BORDERS = ("borders",)
COUNTRIES = ("countries", "country_changes")

_MAX_NAMED = 3  # a title counts the assets if they have more names than this


class Selection(NamedTuple):
    """What the user has selected."""

    losses: Scenario  # which loses all of it
    names: list[str]  # of what is lost, for the title of the run
    unused: list[str]  # the names of the layers whose selected features cannot be lost


class _Asset(NamedTuple):
    """The pipe or facility that a feature belongs to. A pipe may have many links."""

    kind: str  # as a scenario has it
    source_id: str
    name: str  # which may be empty


def selection(run: Run, share: float) -> Selection:
    """Returns what is selected in the run's layers, with this share of it, from 0 to 1, to be lost."""
    countries = {feature["country"]: feature["name"] for feature in _selected_features(run, COUNTRIES)}
    if countries and share < 1:
        raise InputError(tr("A country is lost whole. Set the share to 100%, or select its borders."))
    name_of_loss: dict[Loss, str] = {}
    for layer_kind in dict.fromkeys((*PIPES, *FACILITIES)):  # outages are among both, and are read once
        name_of_loss.update(_asset_losses(run, layer_kind, share))
    borders = _selected_borders(run)

    names = list(dict.fromkeys(name_of_loss.values()))
    if len(names) > _MAX_NAMED:
        names = [tr("{} assets").format(len(name_of_loss))]
    names += ["–".join(pair) for pair in borders]
    names_with_share = [str(Loss(name, None, share)) for name in names]
    losses = Scenario(
        remove=list(countries),
        lost_facilities=[str(loss) for loss in name_of_loss],
        lost_borders=[str(Loss(">".join(pair), None, share)) for pair in borders],
    )
    return Selection(losses, [*countries.values(), *names_with_share], _unusable_selections(run))


def _selected_features(run: Run, layer_kinds: Iterable[str]) -> list[QgsFeature]:
    features = []
    for kind in layer_kinds:
        layer = run.layer(kind)
        if layer is not None:
            features += layer.selectedFeatures()
    return features


def _selected_borders(run: Run) -> list[tuple[str, ...]]:
    """Returns the codes of the two sides of each selected border, once for both directions, in sorted order."""
    pairs = {tuple(sorted((feature["from"], feature["to"]))) for feature in _selected_features(run, BORDERS)}
    return sorted(pairs)


def _unusable_selections(run: Run) -> list[str]:
    """Returns the names of the run's other layers, and of its inputs, in which something is selected."""
    usable_ids = {run.kinds.get(kind) for kind in (*PIPES, *FACILITIES, *COUNTRIES, *BORDERS)}
    possible_input_ids = [value for value in run.record.parameters.values() if isinstance(value, str)]
    names = []
    for layer_id in (*run.layer_ids, *possible_input_ids):
        if layer_id in usable_ids:
            continue
        layer = QgsProject.instance().mapLayer(layer_id)  # which may be a raster, or None
        if hasattr(layer, "selectedFeatureCount") and layer.selectedFeatureCount():
            names.append(layer.name())
    return names


def _asset_losses(run: Run, layer_kind: str, share: float) -> Iterator[tuple[Loss, str]]:
    """Yields the loss of each link or facility that is selected in this kind of layer, with its name.

    A pipe whose links are all selected is lost as a whole, so that it stays lost if it is later split.
    """
    layer = run.layer(layer_kind)
    if layer is None or not layer.selectedFeatureCount():
        return
    selected = {feature.id(): feature for feature in layer.selectedFeatures()}

    feature_ids_of_asset = defaultdict(set)
    source_ids_of_name = defaultdict(set)  # by kind and name
    request = _request_for_namesakes(layer, selected.values())
    for feature in run.features(layer_kind, request, scenario=run.shown_scenario()):
        asset = _asset_of(feature)
        feature_ids_of_asset[asset].add(feature.id())
        source_ids_of_name[asset.kind, asset.name].add(asset.source_id)

    part_titles = _part_titles(run, layer_kind, selected.values())
    already_lost = set()
    for feature in selected.values():
        asset = _asset_of(feature)
        kind, source_id, name = asset
        is_all_selected = feature_ids_of_asset[asset] <= selected.keys()
        is_whole_pipe = kind == PIPE and is_all_selected and layer_kind != "link_changes"
        if is_whole_pipe and (source_id, name) in already_lost:
            continue
        already_lost.add((source_id, name))
        point = _point_on(feature.geometry(), kind)
        goes_by_name = name and kind not in run.record.own_ids and len(source_ids_of_name[kind, name]) == 1
        loss = Loss.at(kind, name if goes_by_name else source_id, point.x(), point.y(), share)
        title = _title_of(feature)
        yield loss._replace(is_whole=is_whole_pipe), part_titles.get(title, title) if kind == PIPE else title


def _part_titles(run: Run, layer_kind: str, selected: Collection[QgsFeature]) -> dict[str, str]:
    """Returns, by the title of each pipe of which only a part is selected, words for that part."""
    if layer_kind not in PIPES:
        return {}
    # The layer of changes lacks the links whose flow stays the same.
    has_all_links = layer_kind != "link_changes" or run.layer("links") is None
    whole_kind = layer_kind if has_all_links else "links"
    request = QgsFeatureRequest().setFilterExpression(_namesakes_expression(selected))
    wholes = _links_by_title(run.features(whole_kind, request, scenario=run.shown_scenario()))
    parts = _links_by_title(selected)
    return {
        title: part_title(title, part, wholes[title]) for title, part in parts.items() if len(part) < len(wholes[title])
    }


def _links_by_title(features: Iterable[QgsFeature]) -> dict[str, list[QgsGeometry]]:
    links = defaultdict(list)
    for feature in features:
        if _asset_of(feature).kind == PIPE:
            links[_title_of(feature)].append(feature.geometry())
    return links


def _title_of(feature: QgsFeature) -> str:
    """Returns the name that the map shows for a feature, or else its kind and id."""
    kind, source_id, _ = _asset_of(feature)
    return plain(feature["name"]) or f"{kind} {source_id}"


def _request_for_namesakes(layer: QgsVectorLayer, features: Collection[QgsFeature]) -> QgsFeatureRequest:
    """Returns a request, without geometry, for all features that share an id or a name with any of these."""
    request = QgsFeatureRequest()
    request.setFlags(QgsFeatureRequest.Flag.NoGeometry)
    request.setSubsetOfAttributes(["kind", "lost_as", "source_id", "name", "scenario"], layer.fields())
    request.setFilterExpression(_namesakes_expression(features))
    return request


def _namesakes_expression(features: Collection[QgsFeature]) -> str:
    return " OR ".join(_is_among(field, features) for field in ("source_id", "name"))


def _is_among(field: str, features: Iterable[QgsFeature]) -> str:
    """Returns a QGIS expression that holds where the field has a value that one of these features has."""
    values = [plain(feature[field]) for feature in features]
    quoted = {QgsExpression.quotedString(value) for value in values if value}
    if not quoted:
        return "false"
    return f'"{field}" IN ({", ".join(quoted)})'


def _point_on(shape: QgsGeometry, kind: str) -> QgsPoint:
    """Returns the point by which a scenario finds this link or facility again."""
    if kind == PIPE and shape.length():
        # Not the very middle, where a customer's tap or a crossing pipe is likeliest.
        return shape.interpolate(0.47 * shape.length()).vertexAt(0)
    return shape.vertexAt(0)


def _asset_of(feature: QgsFeature) -> _Asset:
    """Reads the asset from the feature's fields, and not from its shape: a station may be a point, or a link."""
    if feature.fieldNameIndex("lost_as") >= 0:
        kind = feature["lost_as"]
    elif feature.fieldNameIndex("kind") >= 0:
        kind = feature["kind"]
    else:
        kind = "link"
    if kind == "link":
        kind = PIPE
    name = plain(feature["name"]) or ""
    if kind == PIPE and looks_made_up(name):
        name = ""  # the parts of one pipe may be called after different towns, and are still one pipe
    return _Asset(kind, plain(feature["source_id"]) or "", name)

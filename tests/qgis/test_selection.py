"""What is selected on a map, as losses."""

from types import SimpleNamespace

import pytest
from qgis.core import QgsFeature, QgsGeometry, QgsVectorLayer

from gas_resilience_plugin.ui.selection import _asset_losses


def losses_of(links, selected):
    """The links are triples of an id, a name and vertices."""
    layer = QgsVectorLayer("LineString?crs=EPSG:4326&field=source_id:string&field=name:string", "links", "memory")
    for source_id, name, vertices in links:
        feature = QgsFeature(layer.fields())
        feature.setAttributes([source_id, name])
        feature.setGeometry(QgsGeometry.fromWkt(f"LineString({vertices})"))
        layer.dataProvider().addFeature(feature)
    layer.selectByIds(selected)
    run = SimpleNamespace(
        layer=lambda _: layer,
        features=lambda _, request, scenario: layer.getFeatures(request),
        shown_scenario=lambda: "",
        record=SimpleNamespace(own_ids=()),
    )
    return list(_asset_losses(run, "links", 1.0))


@pytest.mark.parametrize("ids", ["777", "789"], ids=["one line", "three lines of one name"])
@pytest.mark.parametrize(
    ("selected", "title"),
    [
        ([3], "111 km in the east of Trunk"),
        ([2], "111 km in the middle of Trunk"),
        ([1, 3], "223 km in the east and west of Trunk"),
        ([1, 2, 3], "Trunk"),
    ],
)
def test_a_title_has_the_bare_name_of_a_pipe_only_if_all_of_it_is_lost(ids, selected, title):
    """A degree of the equator is 111.3 km."""
    links = [(source_id, "Trunk", f"{lon} 0, {lon + 1} 0") for lon, source_id in enumerate(ids)]
    assert {title for _, title in losses_of(links, selected)} == {title}


@pytest.mark.parametrize(("name", "called"), [("", "pipe 7"), ("near Kassel", "the pipe near Kassel")])
def test_a_part_of_a_street_with_no_real_name(name, called):
    links = [("7", name, "9 0, 9 0.001"), ("7", name, "9 0.001, 9 0.004")]
    [(_, title)] = losses_of(links, [1])
    assert title == f"111 m in the south of {called}"


@pytest.mark.parametrize(("selected", "is_whole"), [([1], False), ([1, 2], True)])
def test_a_pipe_whose_parts_are_called_after_different_towns_is_whole_only_with_all(selected, is_whole):
    links = [("7", "Kassel – Erfurt", "9 51, 11 51"), ("7", "Erfurt – Gera", "11 51, 12 51")]
    [(loss, title)] = losses_of(links, selected)
    assert loss.what == "pipe 7"
    assert loss.is_whole == is_whole
    assert " – " in title

"""Files and fields that are easily taken for something else."""

import pytest
from in_qgis import run
from qgis.core import QgsCoordinateTransformContext, QgsFeature, QgsVectorLayer
from qgis.PyQt.QtCore import QTime
from worlds import pipe, write_layer

from gas_resilience_plugin.core.common.feedback import Monitor
from gas_resilience_plugin.core.inputs.settings import Reading
from gas_resilience_plugin.core.inputs.tables.hourly_profiles import read_hourly_profile
from gas_resilience_plugin.processing.vectors_in import read_table


def test_mapinfo(tmp_path):
    source = write_layer(tmp_path / "mains.geojson", [pipe((8, 50), (9, 50), diam_mm=300)])
    path = run("native:savefeatures", INPUT=source, OUTPUT=str(tmp_path / "mains.tab"))["OUTPUT"]
    links = run("buildnetwork", PIPELINES=path, OUTPUT_LINKS=str(tmp_path / "links.gpkg"))["OUTPUT_LINKS"]
    (link,) = QgsVectorLayer(links).getFeatures()
    assert (link["length_km"], link["diam_in"]) == pytest.approx((71.7, 300 / 25.4), abs=0.05)


def test_a_field_of_times_gives_the_hours_of_a_profile():
    layer = QgsVectorLayer("None?field=time:time&field=factor:double", "profile", "memory")
    for time in (QTime(0, 0), QTime(18, 30)):
        feature = QgsFeature(layer.fields())
        feature.setAttributes([time, 1.0])
        layer.dataProvider().addFeature(feature)
    table = read_table(layer, "profile", "", QgsCoordinateTransformContext(), Monitor())
    assert read_hourly_profile(table, Reading(), Monitor()).hours.tolist() == [0, 18.5]

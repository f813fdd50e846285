import pytest
from in_qgis import column, is_red, render, run, values
from qgis.core import QgsDateTimeRange, QgsProcessingException, QgsVectorLayer, QgsVectorLayerTemporalContext
from qgis.PyQt.QtCore import QDate, QDateTime, QTime
from shapely.geometry import box
from worlds import containers, every_alias, site, three_countries, write, write_layer


@pytest.fixture
def data(tmp_path):
    world = three_countries(lng=[site(2, 50, sendout=60)], storage=[site(2, 50, withdrawal=30, working_gas=5)])
    return write(world, tmp_path / "in")


def test_security_of_supply_draws_the_limiting_cut_in_red(data):
    results = run("securityofsupply", DATA=data, DAYS=10)
    assert values(results["OUTPUT_COUNTRIES"], "country", "curtailed") == pytest.approx({"RU": 0, "PL": 0, "DE": 10})
    red = is_red(render([results["OUTPUT_LINKS"]], (0, 48, 12, 52)))
    assert red[:, 110:290].any() and not red[:, 320:].any()


@pytest.mark.parametrize("name", ["links.gpkg", "links.shp"])
def test_reinforced_links_feed_straight_back_in(data, tmp_path, name):
    links = run("reinforce", DATA=data, OUTPUT_LINKS=str(tmp_path / name))["OUTPUT_LINKS"]
    assert column(QgsVectorLayer(links), "added") == pytest.approx([0, 40])
    assert run("securityofsupply", DATA=data, PIPELINES=links)["SERVED"] == pytest.approx(1)


def test_a_facility_shows_among_the_outages(data):
    outages = run("rankoutages", DATA=data)["OUTPUT_OUTAGES"]
    assert column(outages, "lost") == pytest.approx([300, 200, 60, 0])
    outages.setSubsetString("kind = 'lng'")
    assert (render([outages], (0, 48, 12, 52))[85:115, 85:115].sum(axis=2) < 600).sum() > 100


def test_a_hazard_that_always_strikes(data, tmp_path):
    hazards = write_layer(tmp_path / "h.geojson", [(box(3, 49, 4, 51), {"probability": 1})])
    assert run("hazardrisk", DATA=data, HAZARDS=hazards, FAILURE_RATE=0, TRIALS=5)["SHORTFALL"] == pytest.approx(240)


@pytest.mark.parametrize("name", ["securityofsupply", "reinforce", "rankoutages", "hazardrisk", "comparescenarios"])
def test_every_field_has_an_alias(name, data):
    results = run(name, DATA=data, DAYS=30, **{"MODEL": "both"} if name == "comparescenarios" else {})
    for layer in (each for each in results.values() if isinstance(each, QgsVectorLayer)):
        assert [
            field.name() for field in layer.fields() if not field.alias() or field.name() not in every_alias()
        ] == []


def test_the_built_in_europe_is_chosen_by_name_and_a_row_of_its_table_too(monkeypatch):
    monkeypatch.setattr("gas_resilience_plugin.core.demand.tessellation.cut_areas", None)  # they come ready-made
    found = run("securityofsupply", CASE="europe", NAME="LNG halved")
    assert found["LOST"] == pytest.approx(run("securityofsupply", CASE=0, LNG_FACTOR=0.5)["LOST"]) and found["LOST"] > 0


def test_fitted_links_feed_back_in(tmp_path):
    data = write(three_countries(borders=[("RU", "PL", 600), ("PL", "DE", 120)]), tmp_path / "in")
    links = run("fitnetwork", DATA=data, OUTPUT_LINKS=str(tmp_path / "links.shp"), OUTPUT_CHANGES="TEMPORARY_OUTPUT")
    (tmp_path / "in" / "borders.csv").unlink()
    assert links["CHANGED"] == 2
    assert run("securityofsupply", DATA=data, PIPELINES=links["OUTPUT_LINKS"])["DELIVERED"] == pytest.approx(220)


def test_zips_with_folders_and_kml_with_several_are_read_whole(tmp_path):
    for path in containers(tmp_path)[:2]:
        assert run("buildnetwork", PIPELINES=path, OUTPUT_LINKS="TEMPORARY_OUTPUT")["OUTPUT_LINKS"].featureCount() == 2


def test_templates_have_their_forms(tmp_path):
    made = run("maketemplates", UNIT=3, CRS="EPSG:31983", OUTPUT_FOLDER=str(tmp_path))
    layer = QgsVectorLayer(made["OUTPUT_DEMAND"])
    assert (
        layer.crs().authid() == "EPSG:31983" and layer.fields().field("demand_m3_per_hour").alias() == "Demand (m³/h)"
    )
    assert layer.editorWidgetSetup(layer.fields().indexOf("status")).type() == "ValueMap"


def test_templates_never_replace_a_file(tmp_path):
    (tmp_path / "demand.csv").write_text("mine")
    with pytest.raises(QgsProcessingException, match="may hold your work"):
        run("maketemplates", OUTPUT_FOLDER=str(tmp_path))


def test_a_winter_plays_in_the_temporal_controller(data):
    found = run(
        "simulatewinter",
        DATA=data,
        START="2026-10-01",
        DAYS=90,
        CURVE="flat",
        LNG_LIMIT=0,
        OUTPUT_STORES="TEMPORARY_OUTPUT",
        OUTPUT_COUNTRY_DAYS="TEMPORARY_OUTPUT",
    )

    def on(layer, day):
        start = QDateTime(QDate(2026, 10, 1).addDays(day - 1), QTime(0, 0))
        span, context = QgsDateTimeRange(start, start.addDays(1), True, False), QgsVectorLayerTemporalContext()
        context.setLayer(layer)
        return list(layer.getFeatures(layer.temporalProperties().createFilterString(context, span)))

    assert [[each["stock"] for each in on(found["OUTPUT_STORES"], day)] for day in (1, 70)] == [
        [pytest.approx(5 - 30 / 365)],
        [0],
    ]
    assert [
        {each["country"]: each["met"] for each in on(found["OUTPUT_COUNTRY_DAYS"], day)}["DE"] for day in (30, 90)
    ] == [0.76, 0.66]

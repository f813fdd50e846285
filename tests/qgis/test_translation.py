from xml.etree import ElementTree

import pytest
from in_qgis import algorithm, run
from qgis.core import QgsApplication, QgsProcessingException
from worlds import three_countries, write

from gas_resilience_plugin import translation
from gas_resilience_plugin.core.presenting import qml
from gas_resilience_plugin.tags import HEADING
from tools.translations import update


def forget():
    translation._catalogue.cache_clear()
    translation._templates.cache_clear()


@pytest.fixture
def shouting(tmp_path, monkeypatch):
    """A language in which each string that the tool finds is in capitals."""
    path = tmp_path / f"{QgsApplication.locale()}.ts"
    update(path)
    tree = ElementTree.parse(path)
    for message in tree.iter("message"):
        message.find("translation").text = message.findtext("source").upper()
    tree.write(path, "utf-8")
    monkeypatch.setattr(translation, "FOLDER", tmp_path)
    forget()
    yield
    forget()


def test_dialogs_layers_and_messages_are_translated(shouting, tmp_path):
    made, data = algorithm("securityofsupply"), write(three_countries(), tmp_path / "in")
    texts = [made.displayName(), made.shortHelpString(), *(each.description() for each in made.parameterDefinitions())]
    links = run("securityofsupply", DATA=data)["OUTPUT_LINKS"]
    texts += [*links.attributeAliases().values(), links.renderer().rootRule().children()[0].label()]
    assert [text for text in texts if text != text.upper()] == []
    with pytest.raises(QgsProcessingException, match=r'NO COUNTRY "Belgum". DID YOU MEAN "Belgium"'):
        run("securityofsupply", DATA=data, REMOVE="Belgum")


def test_the_window_and_the_styles_agree_on_where_a_heading_is():
    assert HEADING == qml.HEADING

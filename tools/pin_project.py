"""The script that QGIS runs for `pin_release.py`: a study, its baseline and three questions, saved as a project."""

from pathlib import Path

from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtWidgets import QDialogButtonBox
from real_window import press, press_and_answer, wait_until, window
from worlds import operator, write

_QUESTIONS = (("links", "North"), ("facilities", "Biomethane"), ("links", "Spur"))  # each is lost on top of the last


def save():
    project = QgsProject.instance()
    explorer = window().explorer
    panel = explorer.panel
    folder = Path("project").resolve()
    write(operator(), folder / "data")
    for role in operator():
        project.addMapLayer(QgsVectorLayer(str(folder / "data" / f"{role}.geojson"), role))
    assert project.write(str(folder / "study.qgz"))

    explorer.setUserVisible(True)
    ok = QDialogButtonBox.StandardButton.Ok
    press_and_answer(panel.study.set_up, lambda dialog: dialog.buttons.button(ok).click())
    press(panel.study.start)
    for kind, name in _QUESTIONS:
        explorer.run.layer("links").setOpacity(0.5)  # a style of the user's
        explorer.run.layer(kind).selectByExpression(f"name = '{name}'")
        press(panel.questions.ask)
    wait_until(lambda: len(list(folder.glob("*/*/*.packed"))) == 2, 20)
    assert project.write()
    project.clear()  # which closes the files


STEPS = [save]

"""Projects that are saved, moved and opened again."""

import shutil

import processing
from qgis.PyQt.QtWidgets import (
    QMessageBox,
)
from qgis.utils import iface
from real_window import pause, press, press_and_answer, wait_until
from running import ROOT
from worlds import operator, site, write

from .desk import (
    HERE,
    PROFILE,
    explorer,
    groups,
    panel,
    project,
    questions,
    runs,
    select,
    show,
    shown,
    table,
    titles,
)


def all_comes_back_whole_from_beside_the_project():
    def everything():
        found = {}
        for title in titles():
            show(title)
            for each in explorer.run.layers():
                rows = [feature.attributes()[-3:] for feature in each.getFeatures()]
                found[each.name()] = (
                    rows,
                    each.renderer() and each.renderer().dump(),
                    set(each.attributeAliases().values()) - {""},
                )
        show("Cold day, less North")
        return found

    before, figures = everything(), table()
    # All are packed but the run that is shown, and the one that it is set against.
    wait_until(lambda: len(list(PROFILE.glob("*/*.packed"))) == len(titles()) - 2, 20)
    assert project.write(str(HERE / "study.qgz"))
    project.clear()
    pause()
    assert not titles() and list(HERE.glob("study_gas_runs/*/*.packed"))
    assert [path.name for path in PROFILE.rglob("*") if path.is_file()] == ["notes.txt"]  # the user's own
    assert project.read(str(HERE / "study.qgz"))
    pause()
    assert explorer.run.title == "Cold day, less North" and everything() == before
    assert table() == figures, (table(), figures, panel.losers.against.currentText())
    assert all(run.report.parent.parent == HERE / "study_gas_runs" for run in runs.all)


def shelved_runs_follow_a_project_that_moves():
    before = titles()
    project.clear()
    (HERE / "moved").mkdir()
    shutil.copy(HERE / "study.qgz", HERE / "moved")
    shutil.copytree(HERE / "data", HERE / "moved" / "data")
    (HERE / "study_gas_runs").rename(HERE / "moved" / "study_gas_runs")
    assert project.read(str(HERE / "moved" / "study.qgz"))
    pause()
    show("Baseline")
    assert titles() == before and explorer.run.report.parent.parent == HERE / "moved" / "study_gas_runs"
    lost = runs.all[0].folders()[0]
    project.clear()
    (HERE / "moved" / "study_gas_runs").rename(HERE / "study_gas_runs")
    (HERE / "study_gas_runs" / lost.name).rename(HERE / "aside")
    assert project.read(str(HERE / "study.qgz"))
    pause()
    assert titles() == before[1:]
    assert any("The results of 1 run are missing" in item.text() for item in iface.messageBar().items())
    project.clear()
    (HERE / "aside").rename(HERE / "study_gas_runs" / lost.name)
    assert project.read(str(HERE / "study.qgz"))
    pause()


def a_deleted_run_keeps_its_files_until_the_project_is_saved():
    show("Baseline")
    folder = explorer.run.report.parent
    press_and_answer(runs.delete, lambda box: box.button(QMessageBox.StandardButton.Yes).click())
    assert (folder / "results.gpkg").exists() and project.write() and not folder.exists()


def saving_spares_the_run_that_is_under_way():
    before = set((HERE / "study_gas_runs").iterdir())
    panel.study.start.click()
    (folder,) = set((HERE / "study_gas_runs").iterdir()) - before
    assert project.write() and (folder / ".gas_resilience").exists()
    wait_until(lambda: not panel.running.isVisible())
    pause()
    assert explorer.run.report.parent == folder
    press_and_answer(runs.delete, lambda box: box.button(QMessageBox.StandardButton.Yes).click())
    assert not folder.exists()


def a_copied_project_reads_the_inputs_beside_it():
    project.clear()
    folder = write(operator(), HERE / "first" / "data")
    processing.runAndLoadResults(
        "gasresilience:securityofsupply", {"DATA": folder, "OUTPUT_CUSTOMERS": "TEMPORARY_OUTPUT"}
    )
    assert project.write(str(HERE / "first" / "p.qgz"))
    project.clear()
    shutil.copytree(HERE / "first", HERE / "second")
    write({"supply": [site(-47.0, -23.0, capacity=283)]}, HERE / "second" / "data")
    assert project.read(str(HERE / "second" / "p.qgz"))
    pause()
    press(runs.again)
    assert round(sum(shown().values())) == 100


def a_project_of_release_0_2_opens_whole_and_takes_questions():
    """That release saved it, with a study, a baseline, a question and a layout."""
    before = project.fileName()
    assert project.write()
    folder = shutil.copytree(ROOT / "tests" / "releases" / "0.2.0" / "project", HERE / "earlier")
    assert project.read(str(folder / "study.qgz"))
    pause()
    layer_ids = set(project.mapLayers())
    assert titles() == groups() == ["Without North", "Baseline"] and runs.keep.isChecked()
    assert all(each.isValid() for each in project.mapLayers().values()) and explorer.run.layouts()
    assert explorer.run.layer("links").opacity() == 0.5 and explorer.run.report.parent.parent.parent == folder
    # East of the loss, 275 are wanted, and 110 come by the valley and 20 from the spur.
    assert round(sum(shown().values()), 3) == 145 and list(table()) == ["Power plant", "Glassworks", "Paper mill"]
    select("facilities", "Biomethane")
    press(questions.ask)
    assert round(sum(shown().values()), 3) == 165
    press(panel.study.start)
    assert groups() == ["Baseline (2)", "Without North", "Baseline"] and layer_ids <= set(project.mapLayers())
    show("Baseline")
    press(runs.keep)
    assert groups() == ["Baseline", "Without North"] and len(titles()) == 4
    assert project.read(before)
    pause()


def a_project_of_release_0_3_opens_whole_with_its_packed_runs():
    """That release saved it, with a study, a baseline and three questions, each on top of the one before."""
    before = project.fileName()
    folder = shutil.copytree(ROOT / "tests" / "releases" / "0.3.0" / "project", HERE / "packed")
    assert project.read(str(folder / "study.qgz"))
    pause()
    assert len(titles()) == 4 and len(list(folder.glob("*/*/*.packed"))) == 2
    # Without North, 145 are lacking in the east. Then the 20 of biomethane go, and the spur only moves the shortage.
    for title, lacking in zip(reversed(titles()), (0, 145, 165, 165)):
        show(title)
        assert round(sum(shown().values()), 3) == lacking and explorer.run.report.parent.parent.parent == folder
        assert explorer.run.layer("links").opacity() == (1 if title == titles()[0] else 0.5)
    press(panel.study.start)
    assert len(titles()) == 5
    assert project.read(before)
    pause()

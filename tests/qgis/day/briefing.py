"""Layouts, reports, the manual, and the buttons that no other step presses."""

from pathlib import Path

from mirror import serving
from qgis.core import (
    QgsApplication,
    QgsLayoutExporter,
    QgsLayoutItemLabel,
)
from qgis.PyQt.QtCore import QObject, Qt, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import (
    QMessageBox,
    QPushButton,
)
from qgis.utils import iface
from real_window import press, press_and_answer

from .desk import (
    ENTRIES,
    HERE,
    UNPRESSED,
    click,
    explorer,
    panel,
    project,
    questions,
    run_dialog,
    runs,
    same,
    select,
    show,
    titles,
)


class Browser(QObject):
    @pyqtSlot(QUrl)
    def open(self, address):
        self.page = Path(address.toLocalFile()).read_text("utf-8")


def the_briefing_is_exported():
    show("Cold day, less North")
    panel.inspect.click()
    click(Qt.MouseButton.LeftButton, -46.55, -22.98)
    assert "Power plant" in panel.text.toPlainText() and "short by 57%" in panel.text.toPlainText()
    assert (
        "Valley Enlarged with the full pipes before and after it, it would bring 31 mcm/y" in panel.text.toPlainText()
    )
    browser = Browser()
    QDesktopServices.setUrlHandler("file", browser, "open")
    press(panel.report)
    QDesktopServices.unsetUrlHandler("file")
    press(panel.print_layout)
    (layout,) = project.layoutManager().layouts()
    assert not QgsLayoutExporter(layout).exportToPdf(str(HERE / "briefing.pdf"), QgsLayoutExporter.PdfExportSettings())
    printed = " ".join(" ".join(each.text() for each in layout.items() if isinstance(each, QgsLayoutItemLabel)).split())
    for text in (
        "3 customers lose 172 mcm/y",
        "Peak-demand factor: 1.1",
        "Gas pipes 2026",
        explorer.run.record.date,
    ):
        assert text in printed and text in browser.page
    cells = [[cell.content() for cell in row] for row in layout.multiFrames()[0].tableContents()]
    assert cells[1] == ["Power plant", "113", "57.0%", "198"] and "Power plant −57%" in browser.page
    iface.openLayoutDesigners()[0].close()


def no_layout_outlives_its_run():
    def agree(box):
        assert "The layouts that show them go too" in box.text()
        box.button(QMessageBox.StandardButton.Yes).click()

    press_and_answer(runs.undo, agree)
    assert not project.layoutManager().layouts() and explorer.run.title == "Cold day"


def the_menu_and_every_algorithm_open_the_manual_of_the_zip():
    browser = Browser()
    QDesktopServices.setUrlHandler("file", browser, "open")
    press(ENTRIES["Manual"])
    assert 'href="tutorial.html"' in browser.page
    for algorithm in QgsApplication.processingRegistry().providerById("gasresilience").algorithms():
        QDesktopServices.openUrl(QUrl(algorithm.helpUrl()))
        assert f"<title>{'Tutorial' if algorithm.group() == 'Models' else algorithm.displayName()}<" in browser.page

    def ask_for_help(dialog):
        next(each for each in dialog.findChildren(QPushButton) if each.text() == "Help").click()
        dialog.close()

    press_and_answer(ENTRIES["Copy a built-in case…"], ask_for_help)
    QDesktopServices.unsetUrlHandler("file")
    assert "algorithms.html#copy-a-built-in-case" in browser.page


def every_other_entry_and_button_works():
    from processing.modeler.ModelerDialog import ModelerDialog

    project.clear()
    press(ENTRIES["Map the sample"])
    select("countries", "Poland")
    explorer.run.layer("borders").selectByExpression("\"from\" = 'NO' AND \"to\" = 'DE'")
    press(questions.ask)
    assert explorer.run.features("borders", **{"from": "NO", "to": "DE"})[0]["capacity"] == 0
    questions.model.setCurrentText("Pooled supply")
    press(panel.compare)
    panel.change.click()
    ENTRIES["Map Europe without Norway's gas"].trigger()
    press(panel.cancel)
    assert len(titles()) == 3
    for text, entry in ENTRIES.items():
        if text.startswith("Download"):
            with serving() as server:
                folder = HERE / "downloaded"
                press_and_answer(
                    entry,
                    lambda dialog, folder=folder, server=server: run_dialog(
                        dialog, MIRROR=server.address, OUTPUT_FOLDER=str(folder)
                    ),
                )
            assert (folder / "credits.txt").exists()
        elif text.endswith("…"):
            press_and_answer(
                entry, lambda dialog, text=text: (dialog.close(), same(dialog.algorithm().displayName(), text[:-1]))
            )
        elif entry in UNPRESSED:
            press(entry)
            same(ModelerDialog.dlgs[-1].model().name(), text)
            ModelerDialog.dlgs[-1].close()
    show("Without Ukraine")
    for picker in questions.pickers.values():
        picker.click()
    assert not UNPRESSED, [each.text() or each.toolTip() for each in UNPRESSED]

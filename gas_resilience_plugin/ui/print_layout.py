"""A briefing on A4: a page with the headline, the map and who goes short, and then its assumptions and inputs."""

from __future__ import annotations

from base64 import b64encode
from collections.abc import Sequence
from typing import Any

from qgis.core import QgsLayoutItemPage, QgsLayoutItemPicture, QgsPrintLayout, QgsProject, QgsRectangle
from qgis.PyQt.QtCore import QRectF
from qgis.PyQt.QtGui import QFont

from ..core import __version__
from ..core.presenting.isolation_states import CUT_OFF, ISOLATED, SHORT
from ..core.presenting.run_record import with_model
from ..core.presenting.units import VOLUMES_EXPLAINED
from ..qgis_compat import plain
from ..translation import tr, tr_message
from .breaking import ISOLATION
from .finding import unused_name
from .layout_maps import View, add_maps
from .layout_text import add_table, add_text, font, height_of, placed
from .playing import shown_moment
from .runs import Run

# Measures of the landscape page, in mm.
_MARGIN = 8.0  # at the left and right, and at the top of later pages
_WIDTH = 281.0  # between the margins
_BOTTOM = 204.0  # where text must end, from the top of the page
_CHART_HEIGHT = 44.0  # with its title
_TABLE_WIDTH = 77.0
_GAP = 3.0  # between the map, the legend and the table
_COLUMN_GAP = 8  # between the two columns of later pages

_LEADING_FINDINGS = 3  # those that belong on the first page
_NAMES_A_PARAGRAPH = 40  # since a paragraph cannot run on into the next column
_FINDINGS_SHARE = 0.65  # the most of the column beside the map that is kept for them

_BANNER_COLOUR = "#aa0000"
_SMALL_PRINT_COLOUR = "#444444"


def add_layout(
    run: Run, extent: QgsRectangle, findings: Sequence[str], moment: Any = None, price: str = ""
) -> QgsPrintLayout:
    """Adds a briefing on the run to the project, and returns it. The extent is the map's, in the project's CRS.

    `moment` is the range of time that the map shows, if any, and `price` a sentence on a crisis of months.
    """
    project = QgsProject.instance()
    name = run.shown_name or run.title
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    taken_names = {existing.name() for existing in project.layoutManager().layouts()}
    layout.setName(unused_name(name, taken_names))

    top = _add_heading(layout, run, name)
    footer = _footer(run)
    bottom = _BOTTOM - height_of(footer, font(6.5), _WIDTH)
    add_text(layout, footer, font(6.5), _MARGIN, bottom, _WIDTH, _SMALL_PRINT_COLOUR)

    height = bottom - top - 2
    has_column = bool(findings) or bool(run.brief and run.brief.rows)
    left_part = QRectF(_MARGIN, top, _WIDTH - _TABLE_WIDTH - _GAP if has_column else _WIDTH, height)
    _add_left_part(layout, run, View(extent, shown_moment(run, moment)), price, left_part)
    _add_column(layout, run, findings, QRectF(_MARGIN + _WIDTH - _TABLE_WIDTH, top, _TABLE_WIDTH, height))
    if run.record.algorithm:
        _add_later_pages(layout, _sections(run, findings))
    project.layoutManager().addLayout(layout)
    return layout


def _add_heading(layout: QgsPrintLayout, run: Run, name: str) -> float:
    """Adds the title and the run's banner, if it has one. Returns the y below them."""
    name = with_model(name, tr(run.record.model))
    title = f"{name}: {tr_message(run.brief.headline)}" if run.brief else name
    y = add_text(layout, title, _title_font(title), _MARGIN, 6, _WIDTH) + 1
    if run.record.banner:
        y = add_text(layout, tr(run.record.banner), font(10, bold=True), _MARGIN, y, _WIDTH, _BANNER_COLOUR)
    return y


def _title_font(title: str) -> QFont:
    """Returns the largest font in which the title is less than 17 mm high, or else the smallest."""
    for points in (17, 15, 13):
        face = font(points, bold=True)
        if height_of(title, face, _WIDTH) < 17:
            return face
    return font(11, bold=True)


def _footer(run: Run) -> str:
    record = run.record
    sentences = []
    if record.date:
        sentences.append(f"{record.date}.")
    if record.algorithm:
        sentences.append(tr("Assumptions, inputs and warnings ({}) are overleaf.").format(len(record.warnings)))
    if record.credit:
        sentences.append(record.credit)
    sentences.append(tr("Made with Gas Resilience {} for QGIS.").format(__version__))
    sentences.append(tr(VOLUMES_EXPLAINED))
    return " ".join(sentences)


def _add_left_part(layout: QgsPrintLayout, run: Run, view: View, price: str, place: QRectF) -> None:
    """Adds the maps, and under them the charts and what decides the answer."""
    premises = " ".join(map(tr_message, run.brief.premises if run.brief else ()))
    notes = {title: text for title, text in ((tr("What decides this"), premises), (tr("Over months"), price)) if text}
    width = (place.width() + _GAP) / max(len(notes), 1) - _GAP
    if notes:
        height = 5 + max(height_of(text, font(8), width) for text in notes.values())
        place.setBottom(place.bottom() - height - 1)
    for position, (title, text) in enumerate(notes.items()):
        x = place.left() + position * (width + _GAP)
        y = add_text(layout, title, font(9, bold=True), x, place.bottom() + 2, width)
        add_text(layout, text, font(8), x, y - 0.5, width)

    charts = run.charts()[:2]
    if charts:
        place.setBottom(place.bottom() - _CHART_HEIGHT - 1)
        width = (place.width() + _GAP) / len(charts) - _GAP
        for position, (description, svg) in enumerate(charts):
            x = place.left() + position * (width + _GAP)
            y = add_text(layout, tr(description), font(8, bold=True), x, place.bottom() + 2, width)
            chart = placed(QgsLayoutItemPicture(layout), QRectF(x, y, width, _CHART_HEIGHT - 6))
            chart.setPicturePath("base64:" + b64encode(svg).decode(), QgsLayoutItemPicture.Format.FormatSVG)
    add_maps(layout, run, view, place)


def _add_column(layout: QgsPrintLayout, run: Run, findings: Sequence[str], place: QRectF) -> None:
    """Adds the table and the first findings. A long table is cut short, so that the leading findings have room."""
    brief = run.brief
    x = place.left()
    y = place.top()
    width = place.width()
    if brief is not None and brief.rows:
        y = add_text(layout, tr_message(brief.caption), font(9, bold=True), x, y, width)
        leading_height = sum(height_of(text, font(8), width) + 1 for text in findings[:_LEADING_FINDINGS])
        reserved = min(leading_height + 4, _FINDINGS_SHARE * place.height())
        room = QRectF(x, y, width, place.bottom() - y - 7 - reserved)
        header = [tr(title) for title in brief.header]
        shown_rows, y = add_table(layout, header, brief.rows, brief.is_number, room)
        if shown_rows < brief.count:
            note = tr("And {:,} more, which the layers hold.").format(brief.count - shown_rows)
            y = add_text(layout, note, font(7), x, y + 1, width, _SMALL_PRINT_COLOUR)
        y += 4
    for text in findings:
        if y + height_of(text, font(8), width) > place.bottom():
            break
        y = add_text(layout, text, font(8), x, y, width) + 1


def _sections(run: Run, findings: Sequence[str]) -> dict[str, Sequence[str]]:
    """Returns the paragraphs of the later pages, by the title of their section."""
    inputs = [f"{role}: {name}" for role, name in run.record.inputs.items()]
    warnings = [tr_message(text) for text in run.record.warnings]
    return {
        tr("Findings"): findings,
        tr("Customers who lose gas"): _customer_list(run),
        tr("Assumptions"): [tr_message(text) for text in run.record.assumptions],
        tr("Warnings"): warnings or [tr("There were none.")],
        tr("Inputs"): ["; ".join(inputs)] if inputs else [],
    }


def _customer_list(run: Run) -> list[str]:
    """Returns paragraphs that name every customer who loses gas by an isolated break, or none for any other run."""
    if run.record.algorithm != ISOLATION or run.layer("customers") is None:
        return []
    names_by_group: dict[str, list[str]] = {}
    for customer in run.layer("customers").getFeatures():
        if customer["state"] in (ISOLATED, CUT_OFF, SHORT):
            group = tr("Short") if customer["state"] == SHORT else tr("Cut off")
            if plain(customer["protected"]):
                group = tr("{}, protected").format(group)
            names_by_group.setdefault(group, []).append(customer["name"])
    return [
        f"{group}: {'; '.join(names[start : start + _NAMES_A_PARAGRAPH])}."
        for group, names in names_by_group.items()
        for start in range(0, len(names), _NAMES_A_PARAGRAPH)
    ]


def _add_later_pages(layout: QgsPrintLayout, sections: dict[str, Sequence[str]]) -> None:
    """Adds the sections in two columns, on as many pages as they take."""
    pages = layout.pageCollection()
    width = (_WIDTH - _COLUMN_GAP) / 2
    # Columns are counted across pages. The first page passes for a full column, so the first text opens a new page.
    column = -1
    y = _BOTTOM  # from the top of the current page
    for title, paragraphs in sections.items():
        for position, text in enumerate(paragraphs):
            opens_section = position == 0
            title_height = 9 if opens_section else 0
            if y + height_of(text, font(8.5), width) + title_height > _BOTTOM:
                column += 1
                y = _MARGIN
                if column % 2 == 0:
                    page = QgsLayoutItemPage(layout)
                    page.setPageSize("A4", QgsLayoutItemPage.Orientation.Landscape)
                    pages.addPage(page)
            x = _MARGIN + column % 2 * (width + _COLUMN_GAP)
            page_top = pages.page(pages.pageCount() - 1).pos().y()
            if opens_section:
                space_above = 3 if y > _MARGIN else 0
                y = add_text(layout, title, font(11, bold=True), x, page_top + y + space_above, width) - page_top
            y = add_text(layout, text, font(8.5), x, page_top + y, width) - page_top + 0.6

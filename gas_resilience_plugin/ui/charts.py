"""The explorer's tab with the charts of a run's report."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape

from qgis.PyQt.QtCore import QByteArray, QUrl
from qgis.PyQt.QtGui import QColor, QImage, QPainter, QTextDocument
from qgis.PyQt.QtSvg import QSvgRenderer
from qgis.PyQt.QtWidgets import QTextBrowser

from ..translation import tr

_MIN_WIDTH = 340  # pixels, under which the lettering cannot be read


class Charts(QTextBrowser):
    """The charts below each other, as wide as the tab. They are on white, whatever the theme."""

    def __init__(self) -> None:
        super().__init__()
        self._charts: Sequence[tuple[str, bytes]] = ()

    @property
    def has_any(self) -> bool:
        return bool(self._charts)

    def fill(self, charts: Sequence[tuple[str, bytes]]) -> None:
        """Shows these charts, each given as its description and its SVG."""
        self._charts = charts
        self._draw()

    def resizeEvent(self, event: object) -> None:
        super().resizeEvent(event)
        self._draw()

    def _draw(self) -> None:
        width = max(self.width() - 30, _MIN_WIDTH)
        parts = []
        for number, (description, svg) in enumerate(self._charts):
            image = _image(svg, int(width * self.devicePixelRatioF()))
            self.document().addResource(QTextDocument.ResourceType.ImageResource, QUrl(f"chart{number}"), image)
            parts.append(f'<p><b>{escape(tr(description))}</b><br><img src="chart{number}" width="{width}"></p>')
        self.setHtml("".join(parts))


def _image(svg: bytes, width: int) -> QImage:
    renderer = QSvgRenderer(QByteArray(svg))
    size = renderer.viewBoxF()
    image = QImage(width, int(width * size.height() / max(size.width(), 1)), QImage.Format.Format_RGB32)
    image.fill(QColor("#ffffff"))
    painter = QPainter(image)
    renderer.render(painter)
    painter.end()
    return image

"""Words for a part of a pipe, such as "13 km in the east of Trunk"."""

from __future__ import annotations

import math
from collections.abc import Sequence

from qgis.core import QgsDistanceArea, QgsGeometry, QgsRectangle

from ..core.common.town_names import looks_made_up
from ..translation import tr


def part_title(name: str, part: Sequence[QgsGeometry], whole: Sequence[QgsGeometry]) -> str:
    """Returns how long some links of a pipe are, and where in it they lie. All are in longitude and latitude."""
    extent = QgsGeometry.collectGeometry(list(whole)).boundingBox()
    thirds = sorted({_third(link, extent) for link in part})
    where = tr(" and ").join(thirds)
    if looks_made_up(name):  # such as "near Lincoln"
        name = tr("the pipe {}").format(name)
    return tr("{length} in the {where} of {name}").format(length=_length(part), where=where, name=name)


def _third(link: QgsGeometry, extent: QgsRectangle) -> str:
    """Returns the third of the extent, along its longer side, that holds the middle of the link."""
    middle = link.boundingBox().center()
    width = extent.width() * math.cos(math.radians(middle.y()))  # in degrees of latitude
    if width > extent.height():
        words = (tr("west"), tr("middle"), tr("east"))
        position = (middle.x() - extent.xMinimum()) / extent.width()
    else:
        words = (tr("south"), tr("middle"), tr("north"))
        position = (middle.y() - extent.yMinimum()) / extent.height() if extent.height() else 0.5
    return words[min(int(3 * position), 2)]


def _length(links: Sequence[QgsGeometry]) -> str:
    measure = QgsDistanceArea()
    measure.setEllipsoid("WGS84")
    metres = sum(measure.measureLength(link) for link in links)
    if metres < 1000:
        return f"{metres:.0f} m"
    decimals = 1 if metres < 10_000 else 0
    return f"{metres / 1000:.{decimals}f} km"

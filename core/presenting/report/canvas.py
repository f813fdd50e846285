"""Figures as data addresses. Pyplot is never used: it would fight with QGIS over the window system."""

from __future__ import annotations

import base64
import io
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib
from matplotlib.figure import Figure

WIDTH = 9.0  # inches
# Okabe and Ito's colour-blind-safe palette, without its black.
PALETTE = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#b8a900", "#777777")
NETWORK_COLOURS = {"present": PALETTE[0], "future": PALETTE[1]}
THOUSANDS = "{x:,.10g}"
_STYLE = {
    "font.size": 9,
    "font.family": "sans-serif",
    "text.usetex": False,
    "text.parse_math": False,  # a name may hold a dollar sign
    "svg.fonttype": "none",  # the browser has the fonts for every script
    "svg.hashsalt": "gas",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e4e4e4",
    "legend.frameon": False,
}
_ONE_AT_A_TIME = threading.RLock()  # matplotlib's settings are global, and QGIS runs algorithms in threads


@contextmanager
def drawing() -> Iterator[None]:
    with _ONE_AT_A_TIME, matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def svg(figure: Figure) -> str:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="svg", bbox_inches="tight", metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode()


def png(figure: Figure, dpi: int) -> str:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=dpi)
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()


def label(text: str, letters: int = 40) -> str:
    """On one line, and without the control characters that XML forbids."""
    text = re.sub(r"[\x00-\x1f]", " ", text)
    return text if len(text) <= letters else text[: letters - 1] + "…"

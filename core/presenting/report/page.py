"""The parts of a page. Each returns HTML, and escapes the plain text that it is given."""

from __future__ import annotations

import base64
import re
from collections.abc import Iterable, Mapping, Sequence
from html import escape, unescape
from pathlib import Path
from typing import Any, Callable

import pandas as pd

from ...common.feedback import Monitor
from ...common.wording import count
from ...version import VERSION
from ..briefing import Brief, Circumstances
from ..cells import cells_of
from ..fields import ALIASES
from ..run_record import with_model
from ..units import VOLUMES_EXPLAINED, unit
from .svg_map import Atlas

# A function that gives the HTML of further sections. It takes the `Atlas` that draws the page's maps, or None.
Sections = Callable[[Any, Monitor], Iterable[str]]
_MAX_BRIEF_ROWS = 60  # in the table of the brief
_RUN_NAME = re.compile(r"(<title>|<h1><span>)[^<]*?(?=</title>|</span>)")  # with the tag that opens it as group 1
_MODEL_TWICE = re.compile(r"( \([^<(]*\))</span>\1")  # in the heading, if the name has it too


def page(
    brief: Brief, findings: Sequence[str], further_sections: Sections, about: Circumstances, monitor: Monitor
) -> str:
    """Returns a whole report: the map, the findings, the brief's table, further sections, and what all rests on."""
    style = Path(__file__).with_name("report.css").read_text(encoding="utf-8")
    parts = []
    atlas = None
    if brief.sketch:
        sketch = brief.sketch()
        atlas = Atlas.of(sketch.region)
        parts.append(atlas.figure(sketch, about.banner))
    parts.append(section("Findings", "", bullets(findings, "findings")))
    if brief.premises:
        parts.append(section("What decides this answer", "", bullets(brief.premises, "findings")))
    if len(brief.table):
        parts.append(section(brief.caption, "", table(brief.table, brief.aliases, _MAX_BRIEF_ROWS)))
    parts.extend(further_sections(atlas, monitor))

    # Only now are all maps drawn, and so all their outlines known.
    map_definitions = atlas.definitions() if atlas else ""
    date_and_unit = note(f"{about.day}. Where no unit is given, gas is in {unit()}. {VOLUMES_EXPLAINED}")
    banner = f'<p class="banner">{escape(about.banner)}</p>' if about.banner else ""
    name = with_model(f"<span>{escape(brief.name)}</span>", escape(about.model))
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(brief.name)}</title>
<style>{style}</style>
</head>
<body>
<h1>{name}: {escape(brief.headline)}</h1>
{date_and_unit}
{banner}
{map_definitions}
{"".join(parts)}
{_closing_sections(about)}
<footer>{escape(about.credit)} Made with Gas Resilience {VERSION}, after Carvalho et al. (2014).</footer>
</body>
</html>
"""


def renamed(report: str, name: str) -> str:
    """Returns a report with another name in its title and in its first heading."""
    report = _RUN_NAME.sub(lambda match: match[1] + escape(name), report, count=2)
    return _MODEL_TWICE.sub(r"\1</span>", report, count=1)


def charts_in(report: str) -> list[tuple[str, bytes]]:
    """Returns the description and the SVG of each chart that `figure` has put into a report."""
    found = re.findall(r'<figure><img src="data:image/svg\+xml;base64,([^"]*)" alt="([^"]*)">', report)
    return [(unescape(description), base64.b64decode(data)) for data, description in found]


def section(title: str, explanation: str, *parts: str) -> str:
    """Returns a section with a heading, a note unless `explanation` is empty, and `parts`, which are HTML already."""
    return f"<section><h2>{escape(title)}</h2>{note(explanation)}{''.join(parts)}</section>\n"


def note(text: str) -> str:
    """Returns a paragraph of explanation, or "" if there is no text."""
    return f'<p class="note">{escape(text)}</p>' if text else ""


def bullets(lines: Iterable[str], css_class: str) -> str:
    """Returns a list with a bullet for each line."""
    items = "".join(f"<li>{escape(line)}</li>" for line in lines)
    return f'<ul class="{css_class}">{items}</ul>'


def figure(source: str, description: str) -> str:
    """Returns an image from a data URL. The description is for readers who cannot see it."""
    return f'<figure><img src="{source}" alt="{escape(description)}"></figure>'


def captioned(picture: str, caption: str) -> str:
    """Returns a picture, which is SVG or HTML already, with a caption."""
    return f"<figure>{picture}<figcaption>{escape(caption)}</figcaption></figure>"


def grid(figures: Iterable[str]) -> str:
    """Returns these figures, which are HTML already, side by side in rows."""
    return f'<div class="grid">{"".join(figures)}</div>'


def table(
    frame: pd.DataFrame, aliases: Mapping[str, str] = ALIASES, max_rows: int | None = None, number_format: str = ",.0f"
) -> str:
    """Returns a table of the first rows, with a note of how many are left out, or "" if the frame is empty."""
    if frame.empty:
        return ""
    cells = cells_of(frame.iloc[:max_rows], aliases, number_format)
    head = _table_row("th", cells.header, cells.is_number)
    body = "".join(_table_row("td", row, cells.is_number) for row in cells.rows)
    left_out = len(frame) - len(cells.rows)
    footnote = note(f"The layers hold {count(left_out, 'more row')}.") if left_out else ""
    return f"<table><thead>{head}</thead><tbody>{body}</tbody></table>{footnote}"


def _table_row(cell_tag: str, texts: Sequence[str], numeric_columns: Sequence[bool]) -> str:
    cells = []
    for text, is_number in zip(texts, numeric_columns):
        attribute = ' class="number"' if is_number else ""
        cells.append(f"<{cell_tag}{attribute}>{escape(text)}</{cell_tag}>")
    return f"<tr>{''.join(cells)}</tr>"


def _closing_sections(about: Circumstances) -> str:
    """The assumptions, the warnings, and the inputs with all parameters."""
    parameter_rows = [
        (setting.label, name, value, "changed" if is_changed else "")
        for setting, name, value, is_changed in about.parameters
    ]
    parameters = table(pd.DataFrame(parameter_rows, columns=["Setting", "Parameter", "Value", ""]))
    inputs = table(pd.DataFrame(about.inputs.items(), columns=["Input", "Layer or file"]))
    return (
        section("Assumptions", "", bullets(about.assumptions, "warnings"))
        + section("Warnings", "" if about.warnings else "There were none.", bullets(about.warnings, "warnings"))
        + section("Inputs", "", inputs, f"<details><summary>All parameters</summary>{parameters}</details>")
    )

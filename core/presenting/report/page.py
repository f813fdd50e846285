"""The parts of a page. Each takes plain text and escapes it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any, Callable

import pandas as pd

from ...common.feedback import Monitor
from ...common.wording import count
from ...version import VERSION
from ..briefing import Brief, Circumstances
from ..cells import cells_of
from ..fields import ALIASES
from ..units import unit
from .svg_map import Atlas

Sections = Callable[[Any, Monitor], Iterable[str]]  # from the atlas of the page's map
_MOST_ROWS = 60
_NAME = re.compile(r"(<title>|<h1><span>)[^<]*?(?=</title>|</span>)")


def page(brief: Brief, findings: Sequence[str], more: Sections, about: Circumstances, monitor: Monitor) -> str:
    style = Path(__file__).with_name("report.css").read_text(encoding="utf-8")
    sketch = brief.sketch() if brief.sketch else None
    atlas = Atlas.of(sketch.region) if sketch else None
    parts = [
        atlas.figure(sketch, about.banner) if atlas and sketch else "",
        section("Findings", "", bullets(findings, "findings")),
        section(brief.caption, "", table(brief.table, brief.aliases, _MOST_ROWS)) if len(brief.table) else "",
        *more(atlas, monitor),
    ]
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
<h1><span>{escape(brief.name)}</span>: {escape(brief.headline)}</h1>
{note(f"{about.day}. Where no unit is given, gas is in {unit()}. An mcm is a million cubic metres.")}
{f'<p class="banner">{escape(about.banner)}</p>' if about.banner else ""}
{atlas.definitions() if atlas else ""}
{"".join(parts)}
{_circumstances(about)}
<footer>{escape(about.credit)} Made with Gas Resilience {VERSION}, after Carvalho et al. (2014).</footer>
</body>
</html>
"""


def renamed(report: str, name: str) -> str:
    return _NAME.sub(lambda found: found[1] + escape(name), report, 2)


def section(title: str, explanation: str, *parts: str) -> str:
    return f"<section><h2>{escape(title)}</h2>{note(explanation)}{''.join(parts)}</section>\n"


def note(text: str) -> str:
    return f'<p class="note">{escape(text)}</p>' if text else ""


def bullets(lines: Iterable[str], kind: str) -> str:
    return f'<ul class="{kind}">' + "".join(f"<li>{escape(line)}</li>" for line in lines) + "</ul>"


def figure(source: str, description: str) -> str:
    return f'<figure><img src="{source}" alt="{escape(description)}"></figure>'


def captioned(picture: str, caption: str) -> str:
    return f"<figure>{picture}<figcaption>{escape(caption)}</figcaption></figure>"


def grid(figures: Iterable[str]) -> str:
    return f'<div class="grid">{"".join(figures)}</div>'


def table(
    frame: pd.DataFrame, aliases: Mapping[str, str] = ALIASES, most: int | None = None, number_format: str = ",.0f"
) -> str:
    if frame.empty:
        return ""
    cells = cells_of(frame.iloc[:most], aliases, number_format)
    kinds = [' class="number"' * is_number for is_number in cells.is_number]
    head = "".join(f"<th{kind}>{escape(text)}</th>" for text, kind in zip(cells.header, kinds))
    rows = ("".join(f"<td{kind}>{escape(text)}</td>" for text, kind in zip(row, kinds)) for row in cells.rows)
    body, rest = "".join(f"<tr>{row}</tr>" for row in rows), len(frame) - len(cells.rows)
    more = note(f"The layers hold {count(rest, 'more row')}.") if rest else ""
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>{more}"


def _circumstances(about: Circumstances) -> str:
    used = [(setting.label, name, value, "changed" * differs) for setting, name, value, differs in about.parameters]
    inputs = pd.DataFrame(about.inputs.items(), columns=["Input", "Layer or file"])
    parameters = table(pd.DataFrame(used, columns=["Setting", "Parameter", "Value", ""]))
    return (
        section("Assumptions", "", bullets(about.assumptions, "warnings"))
        + section("Warnings", "" if about.warnings else "There were none.", bullets(about.warnings, "warnings"))
        + section("Inputs", "", table(inputs), f"<details><summary>All parameters</summary>{parameters}</details>")
    )

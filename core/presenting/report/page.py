"""The parts of a page. Each takes plain text and escapes it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd

from ...common.settings import Options, Stage, declared
from ...common.wording import amount, signed
from ...version import VERSION
from ..fields import ALIASES
from ..units import conversion, relabelled, unit

_FORMATS = {"served": ".1%", "met": ".1%", "rel_lost": ".1%",
            "rel_change": "+.1%", "recovery": ".0%", "change": "+,.0f", "by_sharing": "+,.0f",
            "end_fill": ".1%", "least_cut": ".1%",
            "alpha": "g", "beta": "g",
            "cv_present": ".2f", "cv_future": ".2f", "link_id": ".0f", "price": ".3g"}  # fmt: skip


@dataclass(frozen=True)
class Circumstances:
    """What a reader needs to judge a result, or to repeat it."""

    options: Options
    stages: Sequence[Stage]
    warnings: Sequence[str]
    inputs: Mapping[str, str] = field(default_factory=dict)
    credit: str = ""


def page(title: str, findings: Sequence[str], sections: Iterable[str], about: Circumstances) -> str:
    style = Path(__file__).with_name("report.css").read_text(encoding="utf-8")
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(title)}</title>
<style>{style}</style>
</head>
<body>
<h1>{escape(title)}</h1>
{note(f"Where no unit is given, gas is in {unit()}. An mcm is a million cubic metres.")}
{bullets(findings, "findings")}
{"".join(sections)}
{_circumstances(about)}
<footer>{escape(about.credit)} Made with Gas Resilience {VERSION}, after Carvalho et al. (2014). The model has no
pressure hydraulics, and its results are as good as the capacities.</footer>
</body>
</html>
"""


def section(title: str, explanation: str, *parts: str) -> str:
    return f"<section><h2>{escape(title)}</h2>{note(explanation)}{''.join(parts)}</section>\n"


def note(text: str) -> str:
    return f'<p class="note">{escape(text)}</p>' if text else ""


def bullets(lines: Iterable[str], kind: str) -> str:
    return f'<ul class="{kind}">' + "".join(f"<li>{escape(line)}</li>" for line in lines) + "</ul>"


def figure(source: str, description: str, captioned: bool = False) -> str:
    caption = f"<figcaption>{escape(description)}</figcaption>" if captioned else ""
    return f'<figure><img src="{source}" alt="{escape(description)}">{caption}</figure>'


def grid(figures: Iterable[str]) -> str:
    return f'<div class="grid">{"".join(figures)}</div>'


def table(frame: pd.DataFrame, number_format: str = ",.0f", aliases: Mapping[str, str] = ALIASES) -> str:
    units = {name: conversion(aliases.get(name, "")) for name in frame}
    frame = frame.assign(**{name: frame[name] * unit.per_mcm for name, unit in units.items() if unit})
    kinds = [' class="number"' if pd.api.types.is_numeric_dtype(column) else "" for _, column in frame.items()]
    head = "".join(f"<th{kind}>{escape(relabelled(aliases.get(name, name)))}</th>" for name, kind in zip(frame, kinds))
    rows = (
        "".join(
            f"<td{kind}>{_cell(value, _FORMATS.get(name, number_format) if kind else '')}</td>"
            for name, kind, value in zip(frame, kinds, row)
        )
        for row in frame.itertuples(index=False)
    )
    return f"<table><thead><tr>{head}</tr></thead><tbody>{''.join(f'<tr>{row}</tr>' for row in rows)}</tbody></table>"


def _cell(value: Any, number_format: str) -> str:
    if pd.isna(value):
        return ""
    if number_format.endswith(",.0f") and 0 < abs(value) < 10 and value % 1:  # a small network's figures
        return "+" * (number_format[0] == "+" and value > 0) + amount(value)
    return signed(value, number_format[1:]) if number_format.startswith("+") else escape(format(value, number_format))


def _circumstances(about: Circumstances) -> str:
    values = about.options.by_name()
    used = [
        (setting.label, name.upper(), _shown(values[name]), "" if values[name] == default else "changed")
        for name, default, setting in declared(about.stages)
        if values[name] not in ("", None)
    ]
    inputs = pd.DataFrame(about.inputs.items(), columns=["Input", "Layer or file"])
    return (
        section("Warnings", "" if about.warnings else "There were none.", bullets(about.warnings, "warnings"))
        + section("Inputs", "", table(inputs))
        + section("Parameters", "", table(pd.DataFrame(used, columns=["Setting", "Parameter", "Value", ""])))
    )


def _shown(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:,.10g}" if isinstance(value, float) else str(value)

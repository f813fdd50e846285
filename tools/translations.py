"""Writes or updates a Qt Linguist file with every string that the plugin shows: translations.py de"""

import ast
import re
import sys
from pathlib import Path
from xml.etree import ElementTree

ROOT = Path(__file__).resolve().parents[1]
_NOT_SHOWN = ("report", "report.py", "files", "cli", "qml.py", "units.py")
_PROSE = re.compile(r"[A-Z][a-z]+$|[^<=]*\b[A-Za-z]{2,},? \(?[a-z{\d][^<]*$", re.DOTALL)


def strings(node):
    """Arguments of `tr`, and whatever else reads as prose. A value in an f-string becomes {0}, {1} and so on."""
    if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "tr" and isinstance(node.args[0], ast.Constant):
        yield node.args[0].value
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield from filter(_PROSE.match, [node.value])
    elif isinstance(node, ast.JoinedStr):
        slots = iter(range(len(node.values)))
        parts = [part.value if isinstance(part, ast.Constant) else f"{{{next(slots)}}}" for part in node.values]
        yield from filter(_PROSE.match, ["".join(parts)])
        yield from (text for part in node.values if isinstance(part, ast.FormattedValue) for text in strings(part))
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):  # a docstring
        yield from (text for child in ast.iter_child_nodes(node) for text in strings(child))


def update(path):
    known = {}
    if path.exists():
        known = {
            each.findtext("source"): each.findtext("translation") for each in ElementTree.parse(path).iter("message")
        }
    files = {each.resolve() for folder in ("gas_resilience_plugin", "core") for each in (ROOT / folder).rglob("*.py")}
    files = sorted(each for each in files if not set(each.relative_to(ROOT).parts) & set(_NOT_SHOWN))
    root = ElementTree.Element("TS", version="2.1", language=path.stem)
    context = ElementTree.SubElement(root, "context")
    ElementTree.SubElement(context, "name").text = "GasResilience"
    for text in dict.fromkeys(text for each in files for text in strings(ast.parse(each.read_text("utf-8")))):
        message = ElementTree.SubElement(context, "message")
        ElementTree.SubElement(message, "source").text = text
        ElementTree.SubElement(
            message, "translation", {} if known.get(text) else {"type": "unfinished"}
        ).text = known.get(text)
    ElementTree.indent(root)
    path.parent.mkdir(exist_ok=True)
    ElementTree.ElementTree(root).write(path, "utf-8", xml_declaration=True)


if __name__ == "__main__":
    update(ROOT / "gas_resilience_plugin" / "i18n" / f"{sys.argv[1]}.ts")

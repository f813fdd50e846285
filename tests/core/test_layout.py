"""Rules of the code base that a reviewer would otherwise have to remember."""

import ast
import re
from pathlib import Path

from worlds import every_alias

from gas_resilience_plugin.core.inputs.folder import SAMPLE
from gas_resilience_plugin.core.version import VERSION

ROOT = Path(__file__).resolve().parents[2]


def test_the_core_imports_neither_qgis_nor_its_own_package_by_name():
    banned = re.compile(r"^\s*(from|import) (qgis|PyQt|osgeo|gas_resilience_plugin)", re.MULTILINE)
    assert [path for path in (ROOT / "core").rglob("*.py") if banned.search(path.read_text("utf-8"))] == []


def test_the_wheel_lists_every_package_of_the_core():
    project = (ROOT / "pyproject.toml").read_text("utf-8")
    packages = [".".join(path.parent.relative_to(ROOT).parts) for path in (ROOT / "core").rglob("__init__.py")]
    assert [name for name in packages if f'"gas_resilience_plugin.{name}"' not in project] == []


def test_the_plugin_and_the_core_have_one_version():
    assert f"\nversion={VERSION}\n" in (ROOT / "metadata.txt").read_text("utf-8")


def test_field_names_fit_a_shapefile():
    assert [name for name in every_alias() if len(name) > 10] == []


def test_the_sample_is_small():
    assert sum(path.stat().st_size for path in SAMPLE.iterdir()) < 2_000_000


def modules():
    folders = (ROOT / "core", *(ROOT / "gas_resilience_plugin" / face for face in ("cli", "processing", "ui")))
    return {path: ast.parse(path.read_text("utf-8")) for folder in folders for path in folder.rglob("*.py")}


def test_no_module_reaches_into_the_private_members_of_another():
    of_named_tuples = {"_replace", "_make", "_fields", "_asdict"}
    found = []
    for path, tree in modules().items():
        for node in ast.walk(tree):
            names = [each.name for each in node.names] if isinstance(node, ast.ImportFrom) else []
            if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") not in ("self", "cls"):
                names = [node.attr]
            found += [f"{path.name}: {name}" for name in set(names) - of_named_tuples if re.match(r"_[^_]", name)]
    assert found == []


def test_each_package_imports_only_those_before_it():
    order = [
        "common",
        "inputs",
        "network",
        "isolation",
        "demand",
        "balance",
        "fairness",
        "contracts",
        "pooled",
        "pressure",
        "linepack",
        "fitting",
        "study",
        "hydraulics",
        "presenting",
        "analyses",
    ]
    for at, package in enumerate(order):
        later = re.compile(rf"from \.\.+({'|'.join([*order[at + 1 :], 'api'])})\b")
        paths = (ROOT / "core" / package).rglob("*.py")
        assert [path for path in paths if later.search(path.read_text("utf-8"))] == []


def test_only_studies_and_analyses_hold_all_the_options():
    holders = {path.relative_to(ROOT).parts[1] for path in ROOT.glob("core/*/**/*.py") if "Options" in path.read_text()}
    assert holders <= {"common", "study", "presenting", "analyses"}


def test_the_faces_name_no_analysis_in_their_imports():
    faces = (path for path in modules() if "core" not in path.parts)
    assert [path.name for path in faces if re.search(r"core\.analyses\.", path.read_text("utf-8"))] == []


def test_no_analysis_imports_from_another():
    folder = ROOT / "core" / "analyses"
    for pattern, sibling in (("*/*.py", r"from \.\.\w"), ("[a-z]*.py", r"from \.\w")):
        assert [path.name for path in folder.glob(pattern) if re.search(sibling, path.read_text("utf-8"))] == []

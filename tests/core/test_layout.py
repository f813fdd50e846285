"""Rules of the code base that a reviewer would otherwise have to remember."""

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

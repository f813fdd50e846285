"""An import that fails is never passed over in silence."""

import ast
import sys

import pytest
from in_qgis import algorithm
from running import ROOT

from gas_resilience_plugin.requirements import advice
from gas_resilience_plugin.ui import dialogs


def test_a_dialog_that_cannot_be_imported_is_an_error(monkeypatch, qgis_iface):
    monkeypatch.setattr(dialogs, "iface", qgis_iface)
    for module in ("AlgorithmDialog", "algorithm_widget"):
        monkeypatch.setitem(sys.modules, f"processing.gui.{module}", None)
    with pytest.raises(ImportError):
        dialogs.filled_dialog(algorithm("securityofsupply"), None)


def test_a_library_that_does_not_load_says_why(tmp_path, monkeypatch):
    (tmp_path / "pyproj.py").write_text("raise ValueError('numpy.dtype size changed')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "pyproj", raising=False)
    assert advice().endswith("pyproj is installed, but does not load: numpy.dtype size changed")
    monkeypatch.setitem(sys.modules, "pyproj", None)
    assert advice().endswith("Then restart QGIS.")


def test_whatever_catches_a_failed_import_uses_its_error():
    swallowed = []
    for path in (*ROOT.glob("gas_resilience_plugin/**/*.py"), *ROOT.glob("core/**/*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ExceptHandler) and not node.name:
                caught = ast.unparse(node.type) if node.type else "ImportError"
            elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith("suppress"):
                caught = ast.unparse(node)
            else:
                continue
            if "ImportError" in caught or "ModuleNotFoundError" in caught:
                swallowed.append(f"{path.name}, line {node.lineno}")
    assert swallowed == []

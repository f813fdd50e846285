import re
from pathlib import Path

import pytest
from real_window import start

STEPS = Path(__file__).with_name("window_steps.py")
WITHOUT_SCIPY = """
from qgis.core import QgsApplication
from qgis.utils import iface, plugins

def it_loads_and_says_what_to_install():
    assert "gas_resilience_plugin" in plugins
    can, why = QgsApplication.processingRegistry().algorithmById("gasresilience:analyse").canExecute()
    assert not can and "apt install python3-scipy" in why
    assert any("python3-scipy" in item.text() for item in iface.messageBar().items())

STEPS = [it_loads_and_says_what_to_install]
"""


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    return start(STEPS, tmp_path_factory.mktemp("window"))


@pytest.mark.parametrize("step", re.findall(r"^    (\w+),$", STEPS.read_text().partition("STEPS = ")[2], re.MULTILINE))
def test_in_a_real_window(outcomes, step):
    if failure := outcomes.get(step, "QGIS ended before this step."):
        pytest.fail(failure, pytrace=False)


def test_with_a_library_missing(tmp_path):
    (tmp_path / "steps.py").write_text(WITHOUT_SCIPY)
    assert start(tmp_path / "steps.py", tmp_path, "sys.modules['scipy'] = None") == {
        "it_loads_and_says_what_to_install": ""
    }

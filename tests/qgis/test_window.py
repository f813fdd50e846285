import re
from functools import cache
from pathlib import Path

import pytest
from real_window import start

SCRIPTS = [Path(__file__).with_name(name) for name in ("window_steps.py", "days_work.py")]
STEPS = {
    step: script
    for script in SCRIPTS
    for step in re.findall(r"^    (?:\w+\.)?(\w+),$", script.read_text().partition("STEPS = ")[2], re.MULTILINE)
}
SAYS = """
from qgis.core import QgsApplication
from qgis.utils import iface, plugins

def it_loads_and_says_what_to_install():
    assert "gas_resilience_plugin" in plugins
    can, why = QgsApplication.processingRegistry().algorithmById("gasresilience:analyse").canExecute()
    assert not can and {0!r} in why
    assert any({0!r} in item.text() for item in iface.messageBar().items())

STEPS = [it_loads_and_says_what_to_install]
"""


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    return cache(lambda script: start(script, tmp_path_factory.mktemp("window")))


@pytest.mark.parametrize("step", STEPS)
def test_in_a_real_window(outcomes, step):
    if failure := outcomes(STEPS[step]).get(step, "QGIS ended before this step."):
        pytest.fail(failure, pytrace=False)


@pytest.mark.parametrize(
    "before, remedy",
    [
        ("sys.modules['scipy'] = None", "apt install python3-scipy"),
        ("import shapely; shapely.__version__ = '1.7.1'", "shapely 1.8 or later"),
    ],
)
def test_with_a_library_missing_or_too_old(tmp_path, before, remedy):
    (tmp_path / "steps.py").write_text(SAYS.format(remedy))
    assert start(tmp_path / "steps.py", tmp_path, before) == {"it_loads_and_says_what_to_install": ""}

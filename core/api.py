"""Loading a study from files."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from .analyses import options_of
from .common.feedback import Feedback, Monitor
from .inputs.folder import INPUT_NAMES, choose_inputs
from .inputs.settings import Reading
from .study.study import Study, build_study


def load_study(data: str | Path | None = None, *, feedback: Feedback | None = None, **settings: Any) -> Study:
    """Build the network and the demand once.

    `data` is a folder whose files are named after the inputs. Keywords give single inputs, such as
    `trade="2021.csv"`, and options, such as `tolerance=250`. With no input at all the sample is used.
    """
    from .files.reading import open_inputs  # needs libraries that QGIS does not ship

    files = {name: settings.pop(name, None) for name in INPUT_NAMES}
    options, monitor = options_of(**settings), Monitor.of(feedback)
    return build_study(open_inputs(choose_inputs(data, files, monitor), options[Reading], monitor), options, monitor)

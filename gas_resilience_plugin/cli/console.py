"""Progress and messages on the terminal."""

from __future__ import annotations

import sys

from tqdm import tqdm

from ..core import Feedback


class Console(Feedback):
    """Writes to standard error, so that standard output holds only the findings."""

    def __init__(self, quiet: bool) -> None:
        self._quiet = quiet
        layout = "{percentage:3.0f}% |{bar}| {elapsed}"
        self._bar = tqdm(total=100, bar_format=layout, leave=False, disable=quiet or not sys.stderr.isatty())

    def progress(self, fraction: float) -> None:
        self._bar.update(max(0, int(100 * fraction) - self._bar.n))

    def info(self, text: str) -> None:
        if not self._quiet:
            tqdm.write(text, file=sys.stderr)

    def warn(self, text: str) -> None:
        tqdm.write(f"Warning: {text}", file=sys.stderr)

    def close(self) -> None:
        self._bar.close()

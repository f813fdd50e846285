"""Where the pages of the manual are. `tools/build_manual.py` makes them."""

from __future__ import annotations

from pathlib import Path

MANUAL = Path(__file__).resolve().with_name("manual")


def page_url(name: str) -> str:
    """Returns the address of a page, such as "index" or "tutorial"."""
    return (MANUAL / f"{name}.html").as_uri()


def algorithm_url(name: str) -> str:
    """Returns the address that leads to an algorithm's section of the reference."""
    return page_url(f"help/{name}")

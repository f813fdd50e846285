from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")
SHARED = Path(__file__).resolve().parents[2] / "shared"


def _reference(name):
    if not (SHARED / name).is_dir():
        pytest.skip(f"other people's data, which is not part of the project, is absent: ../shared/{name}")
    return SHARED / name


@pytest.fixture(scope="session")
def europe():
    return _reference("europe")


@pytest.fixture(scope="session")
def published():
    return _reference("published")


@pytest.fixture(scope="session")
def gaslib():
    return _reference("gaslib")


@pytest.fixture(scope="session")
def cases():
    return _reference("cases")


@pytest.fixture(scope="session")
def hydraulics():
    return _reference("hydraulics")

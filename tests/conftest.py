import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("MPLBACKEND", "Agg")
settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def public():
    """The folder of public data sets, which the project does not hold."""
    folder = os.environ.get("DECLUSTER_PUBLIC_DATA")
    if not folder:
        pytest.skip("DECLUSTER_PUBLIC_DATA does not name the folder of public data")
    return Path(folder)


@pytest.fixture(scope="session")
def reference():
    """The folder of synthetic data, parameter files and their expected output."""
    return Path(__file__).parent / "reference"

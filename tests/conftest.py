import gc
import itertools
import os
from pathlib import Path

import pytest

import damx
from damx.runner.libraries import world

world()


def pytest_runtest_setup():
    """Every run collects garbage, and need not walk all that earlier tests have loaded."""
    gc.collect()
    gc.freeze()


@pytest.fixture
def solve(tmp_path):
    """Run a case that is given as the tables of its file."""
    numbers = itertools.count()

    def run(**tables):
        return damx.run(damx.Case(**tables), tmp_path / f"run-{next(numbers)}", report=False, quiet=True)

    return run


@pytest.fixture
def data():
    """Real records, weather and meshes, which their licences keep out of the project."""
    if not os.environ.get("DAMX_TEST_DATA"):
        pytest.skip("DAMX_TEST_DATA does not name a folder of real data; see docs/verification.md")
    return Path(os.environ["DAMX_TEST_DATA"])

"""A few of the seeded dams of benchmarks/variations.py."""

import runpy
from pathlib import Path

import pytest

BENCHMARK = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks/variations.py"))


@pytest.mark.slow
@pytest.mark.parametrize("seed", [6, 10, 16])
def test_a_jointed_dam_that_cracks_ends_with_its_energy(tmp_path, seed):
    found = BENCHMARK["outcome"](BENCHMARK["variation"](seed), tmp_path / "out")
    assert (found["ending"], found["cracked"] > 0, found["opening"] > 1e-4) == ("ended", True, True)
    assert found["energy"] < 0.02


def test_a_numerical_failure_is_counted_as_one(tmp_path):
    tables = BENCHMARK["variation"](0) | {"solver": {"max_iterations": 1, "max_cuts": 0, "method": "stress-transfer"}}
    row = BENCHMARK["outcome"](tables, tmp_path / "out") | {"seed": 0, "case": "one iteration"}
    assert "1 numerical" in (said := BENCHMARK["summary"]([row])) and "FAILED 0: one iteration" in said

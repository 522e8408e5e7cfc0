"""Uzawa's iteration against the flexibility matrix of Zhao and others (2008), as the benchmark implements it."""

import runpy
from pathlib import Path

BENCHMARK = Path(__file__).parents[2] / "benchmarks" / "flexibility.py"


def test_both_give_the_same_contact_forces():
    benchmark = runpy.run_path(str(BENCHMARK))
    _, phases = benchmark["both_ways"](benchmark["arch"](20, 0, tolerance=1e-8))
    uzawa, flexible = phases["load"]
    assert min(benchmark["states"](flexible.forces[-1])) > 5, "pairs must open, slip and stick"
    assert benchmark["difference"](uzawa, flexible) < 1e-5
